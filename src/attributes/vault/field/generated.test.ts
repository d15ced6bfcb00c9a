// The life of a generated value: its form, its schedule, the fields made from it, and reading it back.
import assert from "node:assert/strict";
import { createPrivateKey, randomBytes } from "node:crypto";
import { describe, test } from "node:test";
import { compareSync } from "bcryptjs";
import { startVault } from "../../../../testing/index.ts";
import { benchAt, json, newPem, together } from "../../../../testing/vault/kv-bench.ts";
import { UNKNOWN } from "../../../core/index.ts";

const vault = await startVault();
const [kv, otherKv] = await Promise.all([vault.kv(), vault.kv()]);
const bench = () => benchAt(vault, kv);
const FORCED = { forced: true };
const HOUR_MS = 3_600_000;

describe("forms", { concurrency: 4 }, () => {
  test("a change of format keeps the key, and every kind of rotation keeps the format", async () => {
    const { driver, key, place, stored } = await bench();
    const config = { ...place, algorithm: "ECDSA", ecdsa_curve: "P256" };
    const label = async () => /BEGIN (.*)-----/.exec((await stored.get()).private_key)[1];
    await key.converge(config);
    const { key_version, public_key_pem, rotated_at } = key.state;
    for (const [format, expected] of [
      ["pem", "EC PRIVATE KEY"],
      ["pkcs8", "PRIVATE KEY"],
      ["openssh", "OPENSSH PRIVATE KEY"],
    ]) {
      await key.converge({ ...config, format });
      assert.deepEqual(
        [await label(), key.state],
        [expected, { ...key.state, key_version, public_key_pem, rotated_at }],
      );
    }
    await key.converge({ ...config, rotation: 1 });
    assert.equal(await label(), "OPENSSH PRIVATE KEY");
    await together(driver, [[key, config, FORCED]]);
    assert.deepEqual([await label(), key.state.format], ["OPENSSH PRIVATE KEY", "openssh"]);
    for (const more of [{}, { format: "openssh" }]) {
      assert.match((await key.plan({ ...config, ecdsa_curve: "P224", ...more })).errors, /OpenSSH has no P224/);
    }
  });

  test("an Ed25519 key is in two formats at once", async () => {
    const { key, place, stored } = await bench();
    for (const format of ["pkcs8", "pem"]) await key.converge({ ...place, algorithm: "ED25519", format });
    assert.equal(await stored.version(), 1);
  });

  test("bytes are adopted in any encoding, however they were saved, and keep their value in another", async () => {
    const value = Buffer.concat([Buffer.from([251, 255, 254]), randomBytes(29)]);
    for (const [encoding, text] of [
      ["hex", value.toString("hex").toUpperCase()],
      ["base64", `${value.toString("base64")}\r\n`],
      ["base64url", value.toString("base64url")],
    ]) {
      const { driver, bytes, place, stored } = await bench();
      await stored.put({ value: text });
      assert.match((await bytes.apply({ ...place, length: 16 })).errors, /length = 32/);
      await bytes.converge({ ...place, length: 32 });
      const { bytes_version } = bytes.state;
      assert.deepEqual([bytes.state.encoding, bytes.state.rotated_at, await stored.version()], [encoding, null, 1]);
      await bytes.converge({ ...place, length: 32, encoding: "base64url" });
      assert.deepEqual(
        [await stored.get(), bytes.state.bytes_version],
        [{ value: value.toString("base64url") }, bytes_version],
      );
      assert.equal((await driver.open("vault_kv_random_bytes", { from: place })).result.hex, value.toString("hex"));
    }
  });

  test("moved bytes are recognised in another encoding, and a prefix is warned of", async () => {
    const { bytes, place, stored } = await bench();
    const value = randomBytes(16);
    await stored.put({ value: value.toString("hex") });
    assert.match(
      (await bytes.moveFrom("random_id", { id: value.toString("base64url"), prefix: "a-" })).warnings,
      /prefix/,
    );
    await bytes.converge({ ...place, length: 16, keepers: { new: "one" }, rotate_after: "1d" });
    assert.deepEqual([await stored.version(), bytes.state.encoding, bytes.state.rotated_at], [1, "hex", null]);
  });
});

describe("derived fields", { concurrency: 4 }, () => {
  const derived_fields = { url: "db://{{ urlencoded }}@h", login: "admin:{{bcrypt}}", pair: "{{value}}|{{previous}}" };

  test("are written with the value, kept while they are right, and edited without a rotation", async () => {
    const { driver, password, place, stored } = await bench();
    const config = { ...place, length: 12, override_special: "{}!'/$&", min_special: 8, derived_fields };
    await password.converge(config);
    const first = (await stored.get()).password;
    await password.converge({ ...config, rotation: 1 });
    const data = await stored.get();
    assert.deepEqual(
      [decodeURIComponent(new URL(data.url).username), data.pair],
      [data.password, `${data.password}|${first}`],
    );
    assert.deepEqual([compareSync(data.password, data.login.slice(6)), await stored.version()], [true, 2]);

    const { url, ...rest } = data;
    const edited = { login: derived_fields.login, pair: derived_fields.pair, old: "{{previous}}" };
    await password.converge({ ...config, rotation: 1, derived_fields: edited });
    assert.deepEqual(await stored.get(), { ...rest, old: first });
    const moved = { ...config, rotation: 1, mount: otherKv.mount, derived_fields: edited };
    await password.converge(moved);
    const imported = driver.resource("vault_kv_password");
    await imported.import(password.state.id);
    await imported.converge(moved);
    assert.deepEqual([await otherKv.get(place.name), await stored.get()], [{ ...rest, old: first }, undefined]);
  });

  test("follow a value that was changed in Vault, and are repaired", async () => {
    const { password, place, stored } = await bench();
    const config = { ...place, length: 12, derived_fields };
    await password.converge({ ...config, rotation: 1 });
    const before = await stored.get();
    await password.converge(config);
    await stored.put({ ...(await stored.get()), password: "{{value}}" });
    await password.converge(config);
    const right = await stored.get();
    assert.deepEqual([right.pair, password.state.rotated_at], [`{{value}}|${before.password}`, null]);
    await stored.put({ ...right, url: "stale" });
    await password.converge(config);
    assert.deepEqual(await stored.get(), right);
  });

  test("find the previous value in the history, but not one that was destroyed before", async () => {
    const { password, place, stored } = await bench();
    const [config, old] = [{ ...place, length: 12 }, { derived_fields: { old: "{{previous}}" } }];
    await password.converge(config);
    await password.destroy();
    await password.converge(config);
    const first = (await stored.get()).password;
    await password.converge({ ...config, ...old });
    assert.equal((await stored.get()).old, "");
    await password.converge({ ...config, rotation: 1 });
    await password.converge({ ...config, rotation: 1, ...old });
    assert.equal((await stored.get()).old, first);
  });

  test("never overwrite somebody else's field, and are left by a whole secret", async () => {
    const { password, field, secret, place, stored } = await bench();
    const config = { ...place, length: 12 };
    await stored.put({ url: "theirs" });
    await field.converge({ ...place, field: "login", value: "theirs" });
    assert.match((await password.apply({ ...config, derived_fields })).errors, /"url" and "login"|"login" and "url"/);
    await password.converge({ ...config, derived_fields: { copy: "{{value}}" } });
    await secret.converge({ ...place, data_json: json({ n: 1 }) });
    assert.deepEqual(Object.keys(await stored.get()), ["copy", "login", "n", "password"]);
  });

  test("go through a rename, in either order and in any checkout", async () => {
    for (const [isReversed, elsewhere] of [0, 1, 2, 3].map((n) => [n < 2, n % 2 === 0])) {
      const { driver, password, place, stored } = await bench();
      const config = { ...place, length: 12, rotation: 1, derived_fields: { old: "{{previous}}", hash: "{{bcrypt}}" } };
      await password.converge({ ...config, rotation: 0 });
      await password.converge(config);
      const [before, renamed] = [await stored.get(), driver.resource("vault_kv_password")];
      const { password_version, rotated_at } = password.state;
      const steps = [
        [password, null],
        [renamed, config],
      ];
      assert.equal((await together(driver, isReversed ? steps.toReversed() : steps, { elsewhere })).errors, "");
      assert.deepEqual(
        [await stored.get(), renamed.state],
        [before, { ...renamed.state, password_version, rotated_at }],
      );
    }
  });

  test("a move keeps a key's OpenSSH text that another tool wrote", async () => {
    const { driver, key, place, stored } = await bench();
    const pem = newPem();
    await stored.put({ private_key: pem });
    const ours = (await driver.open("vault_kv_private_key", { from: place })).result.private_key_openssh;
    const ssh = ours.replaceAll(/(.{32})(.{20,})/g, (line, a, b) => (line.startsWith("-") ? line : `${a}\n${b}`));
    await stored.put({ private_key: pem, ssh });
    await key.moveFrom("tls_private_key", { private_key_pem: pem }, 1);
    await key.converge({ ...place, algorithm: "ED25519", derived_fields: { ssh: "{{private_key_openssh}}" } });
    assert.deepEqual([ssh === ours, await stored.version()], [false, 2]);
  });
});

test("a value rotates at the first plan after it is due, and a saved plan keeps its verdict", async (t) => {
  const { password, place, stored } = await bench();
  const config = { ...place, length: 12, rotate_after: "30h" };
  await password.converge(config);
  const { rotated_at } = password.state;
  assert.match(
    (await stored.metadata()).custom_metadata["tlsvault-owner:password"],
    new RegExp(`rotated_at=${rotated_at}`),
  );
  t.mock.timers.enable({ apis: ["Date"], now: Date.now() });
  for (const [edit, hours] of [
    [{ delete_all_versions: true }, 31],
    [{ rotate_after: "40h" }, 10],
  ]) {
    const plan = await password.savePlan({ ...config, ...edit });
    t.mock.timers.tick(hours * HOUR_MS);
    assert.deepEqual([(await password.applyPlan(plan)).errors, await stored.version()], ["", 1]);
  }
  await password.converge({ ...config, rotate_after: "1d17h30m" });
  assert.equal(await stored.version(), 1);
  t.mock.timers.tick(HOUR_MS);
  await password.converge({ ...config, rotate_after: "1d17h30m" });
  assert.deepEqual([await stored.version(), password.state.rotated_at > rotated_at], [2, true]);
});

test("keepers rotate when they change in meaning, and unknown ones only if they then differ", async () => {
  const { password, place, stored } = await bench();
  const config = (keepers) => ({ ...place, length: 12, keepers });
  for (const keepers of [null, {}, { a: null }]) await password.converge(config(keepers));
  await password.apply(config(UNKNOWN), config({}));
  assert.equal(await stored.version(), 1);
  await password.converge(config({ a: "1" }));
  assert.equal(await stored.version(), 2);
});

test("a password that was imported with no parameters moves under those of the configuration", async () => {
  const { password, place, stored } = await bench();
  await password.moveFrom("random_password", { result: "imported", length: null, special: null, number: null });
  await password.converge({ ...place, length: 20, special: false, override_special: "!" });
  assert.deepEqual(await stored.get(), { password: "imported" });
});

test("a twin gives the old type's attributes, the same at each read, and names an empty field", async () => {
  const { driver, key, place } = await bench();
  assert.match((await driver.open("vault_kv_private_key", { from: place })).errors, /"private_key" of .* is empty/);
  await key.converge({ ...place, algorithm: "RSA", rsa_bits: 1024 });
  const read = () => driver.open("vault_kv_private_key", { from: place });
  const [{ result }, again] = [await read(), await read()];
  assert.deepEqual(result, again.result);
  assert.ok(createPrivateKey(result.private_key_pem).equals(createPrivateKey(result.private_key_pem_pkcs8)));
  assert.equal(result.public_key_openssh, key.state.public_key_openssh);
});

test("bad input fails at plan, names its cause, and asks Vault nothing", async () => {
  const { password, place, relay } = await bench();
  for (const [args, message] of [
    [{ derived_fields: { url: "{{passwrod}}" } }, /\{\{passwrod\}\} is not one of/],
    [{ derived_fields: { url: "{{hex}}" } }, /\{\{hex\}\} is not one of/],
    [{ derived_fields: { password: "{{value}}" } }, /holds the value itself/],
    [{ derived_fields: { "": "{{value}}" } }, /needs a name/],
    ...["90", "3 months", "0s", "-1h"].map((rotate_after) => [{ rotate_after }, /be a duration/]),
  ]) {
    assert.match((await password.plan({ ...place, length: 9, ...args })).errors, message);
  }
  assert.deepEqual(relay.requests, []);
});
