import assert from "node:assert/strict";
import { test } from "node:test";
import { Driver } from "../../testing/driver/driver.ts";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { tool } from "../../testing/pki/keys.ts";
import { provider } from "../provider.ts";

const root = await newIdentity("root");
const middle = await newIdentity("middle", { issuer: root, isCa: true });
const leaf = await newIdentity("leaf", { issuer: middle });

const pack = (args) =>
  new Driver(provider).open("tls_pkcs12", { private_key_pem: leaf.keyPem, cert_pem: leaf.certPem, ...args });

test("the chain comes from either argument, with each certificate once", async () => {
  const cases = [
    { cert_pem: leaf.certPem + middle.certPem + root.certPem },
    { ca_certs_pem: [middle.certPem, root.certPem], password: "word" },
    { cert_pem: leaf.certPem + middle.certPem, ca_certs_pem: [leaf.certPem + middle.certPem + root.certPem] },
  ];
  for (const args of cases) {
    const pfx = Buffer.from((await pack(args)).result.pfx_base64, "base64");
    const listed = tool(`openssl pkcs12 -in pfx -nokeys -passin pass:${args.password ?? ""}`, { pfx });
    assert.deepEqual(listed.match(/(?<=^subject=CN ?= ?)\w+/gm), ["leaf", "middle", "root"]);
  }
});

async function described(args) {
  const pfx = Buffer.from((await pack(args)).result.pfx_base64, "base64");
  return tool("openssl pkcs12 -in pfx -info -nodes -passin pass: 2>&1", { pfx });
}

test("encryption chooses the cipher of both parts and the digest, and AES is the default", async () => {
  const algorithms = async (args) => (await described(args)).match(/(?<=MAC: )\w+|AES-256-CBC|pbeWith[\w-]+/g);
  assert.deepEqual(await algorithms({}), ["sha256", "AES-256-CBC", "AES-256-CBC"]);
  const tripleDes = "pbeWithSHA1And3-KeyTripleDES-CBC";
  assert.deepEqual(await algorithms({ encryption: "3DES" }), ["sha1", tripleDes, tripleDes]);
});

test("an alias names the key and its certificate, and not the chain", async () => {
  const names = async (alias) => (await described({ alias, ca_certs_pem: [middle.certPem] })).match(/friendlyName.*/g);
  assert.deepEqual(await names("My server"), ["friendlyName: My server", "friendlyName: My server"]);
  assert.equal(await names(null), null);
});

test("an error points at the argument", async () => {
  assert.match((await pack({ private_key_pem: root.keyPem })).errors, /does not match.*\(at private_key_pem\)/);
  assert.match((await pack({ ca_certs_pem: [root.certPem, root.keyPem] })).errors, /\(at ca_certs_pem\[1\]\)/);
});
