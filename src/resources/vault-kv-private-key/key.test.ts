import assert from "node:assert/strict";
import { createPrivateKey } from "node:crypto";
import { test } from "node:test";
import { startVault } from "../../../testing/index.ts";
import {
  benchAt,
  isDataWrite,
  json,
  newPem,
  publicHalf,
  refusal,
  unrefreshed,
} from "../../../testing/vault/kv-bench.ts";
import { UNKNOWN } from "../../core/index.ts";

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
  const seen = new Set();
  for (const [more, version] of steps) {
    assert.notEqual((await key.converge({ ...config, ...more })).action, "replace");
    seen.add(await inVault());
    assert.deepEqual([key.state.key_version, await stored.version(), seen.size], [version, version, version]);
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
    [newP256(), /is ECDSA P256, and the configuration asks for ED25519.*\(at algorithm\)/],
    ["hunter2", /no usable private key/],
    [{ hunter2: 1 }, /no usable private key/],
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
  await stored.put({ ...(await stored.get()), note: "new" });
  await key.refresh();
  assert.deepEqual([key.state.version, key.state.key_version], [2, 1]);
  const pem = newPem();
  await stored.call("DELETE", "metadata");
  await stored.put({ private_key: pem });
  assert.equal((await key.converge(config)).action, "none");
  assert.deepEqual([key.state.public_key_pem, key.state.version, key.state.key_version], [publicHalf(pem), 1, 2]);
});

test("a key that was deleted in Vault is planned anew, with a warning on how to get it back", async () => {
  const { key, config, stored } = await bench();
  await key.converge(config);
  await stored.call("DELETE", "data");
  const { action, warnings } = await key.plan(config);
  assert.equal(action, "create");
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
  const { key, config, path, stored } = await bench();
  await stored.put({ private_key: newPem(), other: newPem() });
  await key.import(path);
  // Terraform does not refresh what an import block has just read.
  const plan = (more) => unrefreshed(key, () => key.plan({ ...config, ...more }));
  assert.match((await plan({ algorithm: "RSA" })).errors, /The imported key is ED25519/);
  assert.match((await plan({ field: "other" })).errors, /not the configured one.*\(at field\)/);
  await unrefreshed(key, () => key.converge({ ...config, rotation: 3 }));
  assert.equal(await stored.version(), 1);
  assert.equal((await key.converge({ ...config, rotation: 4 })).warnings, "");
  assert.equal(await stored.version(), 2);
});

test("an id finds a secret's only key in any field, and a later plan warns before it replaces that key", async () => {
  const { key, config, path, stored } = await bench();
  await stored.put({ "tls.key": newPem(), "tls.crt": "text" });
  await key.import(path);
  assert.equal((await key.plan({ ...config, field: "tls.key" })).action, "none");
  assert.match((await key.plan({ ...config, field: "tls.key", rotation: 1 })).warnings, /imported key is about to be/);
});

test("a move keeps the key in the state through refreshes and refusals, until Vault has it", async () => {
  const { key, config, stored, relay, inVault } = await bench();
  const pem = newPem();
  await key.moveFrom("tls_private_key", { private_key_pem: pem }, 1);
  await key.refresh();
  assert.match((await key.apply({ ...config, algorithm: "RSA" })).errors, /being moved is ED25519.*Make the arguments/);
  await stored.put({ private_key: newPem() });
  assert.match((await key.apply(config)).errors, /different key.*Choose another name or field/);
  await stored.put({ private_key: "" });
  relay.failNext(isDataWrite, refusal(403, "permission denied"));
  assert.match((await key.apply(config)).errors, /permission denied/);
  assert.match(key.stored, /PRIVATE KEY/);
  await key.converge({ ...config, rotation: 5 });
  assert.equal(await inVault(), pem);
  assert.doesNotMatch(key.stored, /PRIVATE KEY/);
});

const PREDECESSORS = {
  secret: ({ secret, place }, pem) => [secret, { ...place, data_json: json({ private_key: pem }) }],
  "secret with disable_read": ({ secret, place }, pem) => [
    secret,
    { ...place, data_json_wo: json({ private_key: pem }), disable_read: true },
  ],
  key: ({ driver, config }) => [driver.resource("vault_kv_private_key"), config],
};

for (const [kind, predecessorIn] of Object.entries(PREDECESSORS)) {
  test(`a key is taken over from a ${kind} that is destroyed in the same run, in either order`, async () => {
    for (const [createsFirst, delete_all_versions] of [0, 1, 2, 3].map((n) => [n < 2, n % 2 === 0])) {
      const made = await bench();
      const [old, config] = predecessorIn(made, newPem());
      await old.converge({ ...config, delete_all_versions });
      const pem = await made.inVault();
      const steps = [() => made.key.converge(made.config), () => old.destroy()];
      await made.driver.run(async () => {
        for (const step of createsFirst ? steps : steps.toReversed()) assert.equal((await step()).errors, "");
      });
      assert.deepEqual([await made.inVault(), made.key.state.public_key_pem], [pem, publicHalf(pem)]);
    }
  });
}

test("a predecessor whose history cannot be destroyed is still done with, so no later run wipes the key", async () => {
  const { key, secret, place, config, driver, relay, inVault } = await bench();
  const pem = newPem();
  await secret.converge({ ...place, data_json: json({ private_key: pem }), delete_all_versions: true });
  await driver.run(async () => {
    await key.converge(config);
    relay.failNext(({ path }) => path.includes("/metadata/"), refusal(500));
    assert.match((await secret.destroy()).warnings, /Older versions were not destroyed/);
  });
  assert.deepEqual([secret.state, await inVault()], [null, pem]);
});

test("a key stays in Vault when its successor fails and its predecessor is destroyed", async () => {
  const { key, config, driver, inVault } = await bench();
  await key.converge({ ...config, delete_all_versions: true });
  const pem = await inVault();
  await driver.run(async () => {
    const { errors } = await driver.resource("vault_kv_private_key").apply({ ...config, algorithm: "RSA" });
    assert.match(errors, /different parameters/);
    await key.destroy();
  });
  assert.equal(await inVault(), pem);
});
