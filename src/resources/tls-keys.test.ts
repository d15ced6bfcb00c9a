import assert from "node:assert/strict";
import { test } from "node:test";
import { Driver } from "../../testing/driver/driver.ts";
import { newKey } from "../../testing/pki/keys.ts";
import { UNKNOWN } from "../core/index.ts";
import { privateKeyOpenssh, privateKeyPem, readPrivateKey } from "../pki/private-key.ts";
import { describePublicKey } from "../pki/public-key.ts";
import { provider } from "../provider.ts";

const driver = new Driver(provider);

test("rsa_bits is limited to 1024 to 16384, but only for RSA", async () => {
  const plan = (algorithm, rsa_bits) => driver.resource("tls_private_key").plan({ algorithm, rsa_bits });
  for (const bits of [-1, 1023, 16385, 2 ** 40]) {
    assert.match((await plan("RSA", bits)).errors, /rsa_bits must be from 1024 to 16384/);
    assert.match((await driver.open("tls_private_key", { algorithm: "RSA", rsa_bits: bits })).errors, /1024 to 16384/);
  }
  for (const args of [
    ["RSA", 1024],
    ["RSA", 16384],
    ["ECDSA", 0],
    [UNKNOWN, 384],
  ]) {
    assert.equal((await plan(...args)).action, "create");
  }
});

for (const config of [{ algorithm: "RSA" }, { algorithm: "ECDSA" }, { algorithm: "ECDSA", ecdsa_curve: "P384" }]) {
  test(`a 3.x state of ${JSON.stringify(config)} keeps its key and gains the newer formats`, async () => {
    const made = driver.resource("tls_private_key");
    await made.converge(config);
    const { private_key_pem_pkcs8, ...from34 } = made.state;
    const { private_key_openssh, public_key_fingerprint_sha256, ...from31 } = from34;
    for (const stored of [from34, from31]) {
      const old = driver.resource("tls_private_key");
      assert.equal((await old.load(stored, 0)).errors, "");
      assert.equal((await old.plan(config)).action, "none");
      assert.deepEqual(stored === from34 ? old.state : { ...old.state, private_key_openssh }, made.state);
      assert.equal(old.state.private_key_openssh === "", private_key_openssh === "");
    }
  });
}

test("the data source and the ephemeral tls_public_key take any format in either argument", async () => {
  const key = await newKey("ED25519");
  const { id, pem } = describePublicKey(key);
  for (const name of ["private_key_pem", "private_key_openssh"]) {
    for (const text of [privateKeyPem(key), privateKeyOpenssh(key)]) {
      const { state } = await driver.data("tls_public_key", { [name]: text });
      assert.partialDeepStrictEqual(state, { id, algorithm: "ED25519", public_key_pem: pem });
      assert.deepEqual((await driver.open("tls_public_key", { [name]: text })).result, state);
    }
    assert.match((await driver.data("tls_public_key", { [name]: pem })).errors, RegExp(`public key.*at ${name}`));
  }
});

test("the managed tls_public_key keeps the half of the key at apply, until its version changes", async () => {
  const [atPlan, atApply] = (await Promise.all([newKey(), newKey()])).map(privateKeyPem);
  const config = (key, version) => ({ private_key_pem_wo: key, private_key_pem_wo_version: version });
  const halfOf = (text) => describePublicKey(readPrivateKey(text)).pem;
  const kept = driver.resource("tls_public_key");
  assert.match((await kept.plan(config("hunter2", 1))).errors, /Invalid private key.*at private_key_pem_wo/);
  await kept.apply(config(atPlan, 1), config(atApply, 1));
  assert.equal(kept.state.public_key_pem, halfOf(atApply));
  assert.doesNotMatch(kept.stored, /PRIVATE KEY/);
  assert.equal((await kept.plan(config(atPlan, 1))).action, "none");
  assert.equal((await kept.converge(config(atPlan, 2))).action, "replace");
  assert.equal(kept.state.public_key_pem, halfOf(atPlan));
});
