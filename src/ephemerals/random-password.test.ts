import assert from "node:assert/strict";
import { test } from "node:test";
import { compare } from "bcryptjs";
import { Driver } from "../../testing/driver/driver.ts";
import { generatePassword } from "../common/passwords.ts";
import { provider } from "../provider.ts";

const open = (args) => new Driver(provider).open("random_password", args);
const count = (text, pattern) => text.match(pattern)?.length ?? 0;

test("defaults appear in the result, and the hash is the password's", async () => {
  const { result } = await open({ length: 24 });
  assert.deepEqual([result.upper, result.special, result.min_numeric, result.override_special], [true, true, 0, null]);
  assert.match(result.bcrypt_hash, /^\$2a\$10\$.{53}$/);
  assert.ok(await compare(result.result, result.bcrypt_hash));
});

test("minimums are met, even from a class that is off, and length counts code points", async () => {
  const { result } = await open({
    length: 9,
    upper: false,
    lower: false,
    numeric: false,
    min_upper: 3,
    min_special: 2,
    override_special: "🔑",
  });
  assert.deepEqual([count(result.result, /[A-Z]/g), count(result.result, /🔑/g), [...result.result].length], [3, 6, 9]);
});

test("the longest password has every character, and its hash covers 72 bytes", async () => {
  const { result } = await open({ length: 65_536, override_special: "" });
  assert.deepEqual([result.result.length, new Set(result.result).size], [65_536, 26 + 26 + 10 + 21]);
  assert.ok(await compare(result.result.slice(0, 72), result.bcrypt_hash));
});

test("impossible rules are refused, each by name", async () => {
  for (const [args, expected] of [
    [{ length: 65_537 }, /length must be from 1 to 65536/],
    [{ length: 1e12 }, /length must be from 1 to 65536/],
    [{ length: 0 }, /length must be from 1/],
    [{ length: 1.5 }, /length must be a whole number/],
    [{ length: 4, min_upper: 3, min_lower: 2 }, /length must be at least the sum/],
    [{ length: 4, min_upper: -1 }, /min_upper must be at least 0/],
    [{ length: 4, upper: false, lower: false, numeric: false, special: false }, /No characters/],
  ]) {
    assert.match((await open(args)).errors, expected);
  }
});

/** Fails a fair source about once in a billion runs. */
function assertEven(samples, kinds) {
  const expected = samples.length / kinds;
  const counts = [...Map.groupBy(samples, (sample) => sample).values()].map(({ length }) => length);
  assert.equal(counts.length, kinds);
  assert.ok(
    counts.every((seen) => Math.abs(seen - expected) < 6.5 * Math.sqrt(expected)),
    `${counts}`,
  );
}

test("every character is equally likely, also one that is listed twice", () => {
  const classes = ["abcdefg", "aa#"].map((characters) => ({ characters, isAllowed: true, minimum: 0 }));
  assertEven([...generatePassword(60_000, classes)], 8);
});

test("every order is equally likely", () => {
  const classes = [..."abc"].map((characters) => ({ characters, isAllowed: false, minimum: 1 }));
  assertEven(
    Array.from({ length: 60_000 }, () => generatePassword(3, classes)),
    6,
  );
});
