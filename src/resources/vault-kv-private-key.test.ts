import assert from "node:assert/strict";
import { createPrivateKey } from "node:crypto";
import { test } from "node:test";
import { startVault } from "../../testing/index.ts";
import { benchAt, isDataWrite, newPem, publicHalf, refusal, unrefreshed } from "../../testing/vault/kv-bench.ts";
import { UNKNOWN } from "../core/index.ts";

const vault = await startVault();
const kv = await vault.kv();
const newP256 = () => newPem("ec", { namedCurve: "P-256" });

async function bench() {
  const made = await benchAt(vault, kv);
  const inVault = async (field = "private_key") => (await made.stored.get())?.[field];
  return { ...made, inVault, config: { ...made.place, algorithm: "ED25519" } };
}

test("a change of rotation or of the parameters writes a new key in place, and nothing else does", async () => {
  const { key, config, stored, inVault } = await bench();
  const steps = [
    [{}, 1],
    [{ delete_all_versions: true, rsa_bits: 4096, ecdsa_curve: "P521" }, 1],
    [{ rotation: 1 }, 2],
    [{ rotation: 1, algorithm: "ECDSA", ecdsa_curve: "P256" }, 3],
    [{ rotation: 1, algorithm: "ECDSA", ecdsa_curve: "P384" }, 4],
    [{ rotation: 0, algorithm: "RSA", rsa_bits: 1024 }, 5],
  ];
  const [seen, counters] = [new Set(), new Set()];
  for (const [more, version] of steps) {
    assert.notEqual((await key.converge({ ...config, ...more })).action, "replace");
    seen.add(await inVault());
    counters.add(key.state.key_version);
    assert.deepEqual([counters.size, await stored.version(), seen.size], [version, version, version]);
    assert.equal(key.state.public_key_pem, publicHalf(await inVault()));
    assert.doesNotMatch(key.stored, /PRIVATE KEY/);
  }
  assert.equal(createPrivateKey(await inVault()).asymmetricKeyDetails.modulusLength, 1024);
});

test("a rotation that is unknown at plan time, and then the same, rotates nothing", async () => {
  const { key, config, stored } = await bench();
  await key.converge({ ...config, rotation: 1 });
  assert.equal((await key.apply({ ...config, rotation: UNKNOWN }, { ...config, rotation: 1 })).errors, "");
  assert.equal(await stored.version(), 1);
});

test("a fitting key is adopted however it was saved, and anything else in the field is refused", async () => {
  const { key, config, stored } = await bench();
  for (const [content, message] of [
    [newP256(), /algorithm = "ECDSA", and the configuration has "ED25519".*import.*\(at algorithm\)/],
    ["hunter2", /no usable key/],
    [{ hunter2: 1 }, /no usable key/],
  ]) {
    await stored.put({ private_key: content });
    const { errors } = await key.apply(config);
    assert.match(errors, message);
    assert.doesNotMatch(errors, /hunter2/);
  }
  const pem = newPem();
  await stored.put({ private_key: `\uFEFF${pem.replaceAll("\n", "\r\n")}` });
  await key.converge(config);
  assert.deepEqual([key.state.public_key_pem, await stored.version()], [publicHalf(pem), 4]);
});

test("refresh follows a key that was rotated in Vault, and key_version ignores other fields", async () => {
  const { key, config, stored } = await bench();
  await key.converge(config);
  const { key_version } = key.state;
  await stored.put({ ...(await stored.get()), note: "new" });
  await key.refresh();
  assert.deepEqual([key.state.version, key.state.key_version], [2, key_version]);
  const pem = newPem();
  await stored.call("DELETE", "metadata");
  await stored.put({ private_key: pem });
  await key.converge(config);
  assert.deepEqual([key.state.public_key_pem, key.state.version], [publicHalf(pem), 1]);
  assert.notEqual(key.state.key_version, key_version);
});

test("a key that was deleted in Vault is planned anew, with a warning on how to get it back", async () => {
  const { key, config, stored } = await bench();
  await key.converge(config);
  await stored.call("DELETE", "data");
  const { planned, warnings } = await key.plan(config);
  assert.equal(planned.public_key_pem, UNKNOWN);
  assert.match(warnings, /restore it from the secret's history/);
});

test("a field that someone writes between our read and our write survives", async () => {
  const { key, config, stored, relay } = await bench();
  relay.fault = async (request) => {
    if (isDataWrite(request) && (await stored.version()) === 0) await stored.put({ note: "theirs" });
  };
  await key.converge(config);
  assert.deepEqual(Object.keys(await stored.get()).sort(), ["note", "private_key"]);
});

test("keys in five fields are made at once by separate processes, and the last destroy deletes the secret", async () => {
  const { config, stored, inVault } = await bench();
  const fields = ["a", "b", "tls.key", "__proto__", "constructor"];
  const keys = await Promise.all(fields.map(async () => (await bench()).key));
  await Promise.all(keys.map((key, n) => key.converge({ ...config, field: fields[n], delete_all_versions: true })));
  for (const [n, key] of keys.entries()) {
    assert.equal(key.state.public_key_pem, publicHalf(await inVault(fields[n])));
    assert.equal((await key.destroy()).errors, "");
  }
  assert.equal(await stored.metadata(), undefined);
});

test("an import records rotation, and refuses other parameters or another field", async () => {
  const { key, config, path, stored, driver } = await bench();
  await stored.put({ private_key: newPem(), other: newPem() });
  // Terraform does not refresh what an import block has just read.
  const importing = (more) =>
    driver.run(() => key.import(path).then(() => unrefreshed(key, () => key.savePlan({ ...config, ...more }))));
  assert.match((await importing({ algorithm: "RSA" })).errors, /The imported key has algorithm = "ED25519"/);
  assert.match((await importing({ field: "other" })).errors, /not the configured one.*\(at field\)/);
  assert.equal((await key.applyPlan(await importing({ rotation: 3 }))).errors, "");
  assert.equal(await stored.version(), 1);
  assert.equal((await key.converge({ ...config, rotation: 4 })).warnings, "");
  assert.equal(await stored.version(), 2);
});

test("after an import, the first configuration describes the key, and only a change from it rotates", async () => {
  for (const first of [{}, { rotation: 1 }]) {
    const { key, config, path, stored } = await bench();
    await stored.put({ private_key: newPem() });
    await key.import(path);
    await key.converge({ ...config, ...first });
    assert.equal(await stored.version(), 1);
    await key.converge({ ...config, rotation: 2 });
    assert.equal(await stored.version(), 2);
  }
});

test("an id finds a secret's only key in any field, or names one, and no plan replaces that", async () => {
  const { key, config, path, stored } = await bench();
  await stored.put({ "tls.key": newPem(), "tls.crt": "text" });
  await key.import(path);
  assert.equal((await key.plan({ ...config, field: "tls.key" })).action, "update");
  assert.match(
    (await key.plan({ ...config, field: "tls.key", algorithm: "RSA" })).errors,
    /imported key has algorithm = "ED25519"/,
  );
  await stored.put({ a: newPem(), "b#c": newPem() });
  await key.import(`${path}#b#c`);
  assert.equal(key.state.field, "b#c");
});

test("a new ECDSA key warns unless its curve is chosen", async () => {
  const { key, config } = await bench();
  const ecdsa = { ...config, algorithm: "ECDSA" };
  assert.equal((await key.plan({ ...ecdsa, ecdsa_curve: "P224" })).warnings, "");
  assert.match((await key.apply(ecdsa)).warnings, /P224, which is of no use for TLS or SSH/);
  assert.equal((await key.plan(ecdsa)).warnings, "");
});

test("a move keeps the key in the state through refreshes and refusals, until Vault has it", async () => {
  const { key, config, stored, relay, inVault } = await bench();
  const pem = newPem();
  await key.moveFrom("tls_private_key", { private_key_pem: pem }, 1);
  await key.refresh();
  assert.match((await key.apply({ ...config, algorithm: "RSA" })).errors, /being moved has algorithm = "ED25519"/);
  await stored.put({ private_key: newPem() });
  assert.match((await key.apply(config)).errors, /different key.*Choose another name or field/);
  await stored.put({ private_key: "" });
  relay.failNext(isDataWrite, refusal(403, "permission denied"));
  assert.match((await key.apply(config)).errors, /permission denied/);
  assert.match(key.stored, /PRIVATE KEY/);
  assert.match((await key.plan(null)).warnings, /has not reached Vault.*only copy/);
  await key.converge({ ...config, rotation: 5 });
  assert.equal(await inVault(), pem);
  assert.doesNotMatch(key.stored, /PRIVATE KEY/);
});
