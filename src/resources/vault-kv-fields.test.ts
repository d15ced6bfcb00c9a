// What is particular to passwords and to given fields. src/custody/ tests what they share with keys.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault } from "../../testing/index.ts";
import { benchAt } from "../../testing/vault/kv-bench.ts";

const vault = await startVault();
const kv = await vault.kv();
const bench = () => benchAt(vault, kv);

test("a password changes with its parameters and its rotation, and its counter with it", async () => {
  const { password, place, stored } = await bench();
  const steps = [
    [{ length: 12 }, 1],
    [{ length: 12, override_special: "", upper: true, delete_all_versions: true }, 1],
    [{ length: 12, rotation: 1 }, 2],
    [{ length: 30, rotation: 1, special: false, min_numeric: 29 }, 3],
  ];
  const counters = new Set();
  for (const [args, version] of steps) {
    await password.converge({ ...place, ...args });
    counters.add(password.state.password_version);
    assert.deepEqual([await stored.version(), counters.size], [version, version]);
    assert.ok(!password.stored.includes((await stored.get()).password));
  }
  assert.match((await stored.get()).password, /^(?=\w{30}$)\D?(\d\D?){29,}$/);
});

test("another field leaves the counter alone, also once the version that was seen is gone", async () => {
  const { password, place, stored } = await bench();
  const config = { ...place, length: 12 };
  await password.converge(config);
  const { password_version } = password.state;
  const edit = async (note) => stored.put({ ...(await stored.get()), note });
  await edit("a");
  assert.deepEqual(
    [(await password.converge(config)).action, password.state.password_version],
    ["none", password_version],
  );
  await edit("b");
  await stored.call("PUT", "destroy", { versions: [2] });
  await password.converge(config);
  assert.equal(password.state.password_version, password_version);
  await password.destroy();
  assert.deepEqual(await stored.get(), { note: "b" });
});

test("a password is moved as it is, and never over another or under other parameters", async () => {
  for (const source of ["random_password", "random_string"]) {
    const { password, place, stored } = await bench();
    const state = {
      length: 9,
      result: "open-door",
      number: false,
      special: false,
      keepers: { a: "b" },
      bcrypt_hash: "$2a$x",
    };
    await password.moveFrom(source, state);
    const config = { ...place, length: 9, numeric: false, special: false, rotation: 4 };
    assert.match((await password.apply({ ...config, special: true })).errors, /special = false.*\(at special\)/);
    await stored.put({ password: "theirs" });
    assert.match((await password.apply(config)).errors, /different password/);
    await stored.put({ note: "theirs" });
    await password.converge(config);
    assert.deepEqual(await stored.get(), { note: "theirs", password: "open-door" });
    assert.doesNotMatch(password.stored, /open-door|\$2a/);
  }
});

test("an imported password is kept whatever its parameters are guessed to be, and rotates after that", async () => {
  const { password, place, path, stored } = await bench();
  await stored.put({ password: "by hand", user: "app" });
  await password.import(path);
  await password.plan({ ...place, length: 16, rotation: 1 });
  assert.match((await password.converge({ ...place, length: 32, rotation: 1 })).warnings, /imported password is kept/);
  assert.equal(await stored.version(), 1);
  await password.converge({ ...place, length: 32, rotation: 2 });
  assert.equal((await stored.get()).password.length, 32);
});

test("a value that was changed in Vault is written again, and a write-only one is kept", async () => {
  for (const [argument, expected] of [
    ["value", "ours"],
    ["value_wo", "by hand"],
  ]) {
    const { field, place, stored } = await bench();
    const config = { ...place, field: "f", [argument]: "ours" };
    await field.converge(config);
    await stored.put({ f: "by hand", note: 1 });
    await field.refresh();
    assert.doesNotMatch(field.stored, /by hand/);
    await field.converge(config);
    assert.deepEqual(await stored.get(), { f: expected, note: 1 });
  }
});

test("a field adopts an equal value, and takes another only by import, which stores none of it", async () => {
  const { field, driver, place, path, stored } = await bench();
  await stored.put({ a: "same", b: "hunter2", c: { hunter2: 1 } });
  await driver.resource("vault_kv_secret_field").converge({ ...place, field: "a", value_wo: "same" });
  for (const [name, message] of [
    ["b", /"b" of .*import it/],
    ["c", /"c" of .*other than a string/],
  ]) {
    const { errors } = await field.apply({ ...place, field: name, value: "ours" });
    assert.match(errors, message);
    assert.doesNotMatch(errors, /hunter2/);
  }
  assert.match((await field.import(path)).errors, /#<field>/);
  await field.import(`${path}#b`);
  await field.converge({ ...place, field: "b" });
  assert.deepEqual([await stored.version(), field.stored.includes("hunter2")], [1, false]);
  await field.converge({ ...place, field: "b", value: "ours" });
  assert.equal((await stored.get()).b, "ours");
});

test("what cannot make a value fails at plan, and asks Vault nothing", async () => {
  const { field, password, place, relay } = await bench();
  const none = { upper: false, lower: false, numeric: false, special: false };
  for (const [resource, args, message] of [
    [password, { length: 3, min_upper: 2, min_lower: 2 }, /length must be at least/],
    [password, { length: 3, ...none }, /No characters to choose from/],
    [field, { field: "f" }, /needs a value/],
    [field, { field: "f", value: "a", value_wo: "b" }, /value_wo/],
    [field, { field: "f", value: "" }, /empty/],
  ]) {
    assert.match((await resource.plan({ ...place, ...args })).errors, message);
  }
  assert.deepEqual(relay.requests, []);
});

test("two runs create, change and destroy twenty fields each of one secret at once", async () => {
  const { place, stored } = await bench();
  const runs = await Promise.all(
    ["a", "b"].map(async (run) => {
      const { driver } = await bench();
      return {
        driver,
        fields: Array.from({ length: 20 }, (_, n) => [`${run}${n}`, driver.resource("vault_kv_secret_field")]),
      };
    }),
  );
  const inEach = (step) =>
    Promise.all(runs.map(({ driver, fields }) => driver.run(() => Promise.all(fields.map(step)))));
  for (const value of ["one", "two", null]) {
    const plans = new Map();
    await inEach(async ([field, resource]) =>
      plans.set(field, await resource.savePlan(value && { ...place, field, value })),
    );
    const outcomes = await inEach(([field, resource]) => resource.applyPlan(plans.get(field)));
    assert.equal(
      outcomes
        .flat()
        .map(({ errors }) => errors)
        .join(""),
      "",
    );
    assert.deepEqual(Object.values((await stored.get()) ?? {}), value ? Array(40).fill(value) : []);
  }
});
