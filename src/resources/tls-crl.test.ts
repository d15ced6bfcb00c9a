import assert from "node:assert/strict";
import { test } from "node:test";
import { Driver } from "../../testing/driver/driver.ts";
import { newIdentity, opensslIdentity } from "../../testing/pki/certificates.ts";
import { ours, theirs } from "../../testing/pki/issuing.ts";
import { KEY_KINDS, tool } from "../../testing/pki/keys.ts";
import { UNKNOWN } from "../core/index.ts";
import { readCertificate } from "../pki/certificate.ts";
import { privateKeyOpenssh } from "../pki/private-key.ts";
import { provider } from "../provider.ts";

const HOUR_MS = 3_600_000;
const fresh = () => new Driver(provider).resource("tls_crl");
const signedBy = ({ certPem, keyPem }) => ({ ca_cert_pem: certPem, ca_private_key_pem: keyPem });
const writeOnly = ({ keyPem }, version) => ({
  ca_private_key_pem: null,
  ca_private_key_pem_wo: keyPem,
  ca_private_key_pem_wo_version: version,
});
const config = (args) => ({ ...signedBy(ours), validity_period_hours: 24, ...args });
const revoking = (...serials) => config({ revoked_serial_numbers: serials });
const textOf = ({ state }) => tool("openssl crl -in crl -noout -text", { crl: state.crl_pem });
const numberOf = ({ state }) => BigInt(tool("openssl crl -in crl -noout -crlnumber", { crl: state.crl_pem }).slice(10));
const serialOf = ({ certPem }) => readCertificate(certPem).serial;

const verdict = (leaf, ca, { state }) =>
  tool("openssl verify -crl_check -CAfile ca -CRLfile crl leaf 2>&1 || true", {
    ca: ca.certPem,
    crl: state.crl_pem,
    leaf: leaf.certPem,
  });

for (const [kind, signature_algorithm] of [...KEY_KINDS.map((kind) => [kind]), ["RSA", "SHA384-RSAPSS"]]) {
  test(`OpenSSL refuses what is revoked and nothing else: ${kind} ${signature_algorithm ?? ""}`, async () => {
    const ca = await newIdentity("ca", { kind, uses: ["cert_signing", "crl_signing"] });
    const leaves = await Promise.all(["a", "b", "c"].map((name) => newIdentity(name, { issuer: ca })));
    const list = fresh();
    const revoked = async (...serials) => {
      await list.converge({ ...revoking(...serials), ...signedBy(ca), signature_algorithm });
      return leaves.map((leaf) => /: OK|certificate revoked/.exec(verdict(leaf, ca, list))?.[0]);
    };
    assert.deepEqual(await revoked(), [": OK", ": OK", ": OK"]);
    const [hex] = /(\w\w:){8,}\w\w/.exec(tool("openssl x509 -in b -noout -text", { b: leaves[1].certPem }));
    assert.deepEqual(await revoked(`${serialOf(leaves[0])}`, hex), [
      "certificate revoked",
      "certificate revoked",
      ": OK",
    ]);
  });
}

test("a CA with no key usages and no key id can sign a list", async () => {
  const ca = await opensslIdentity("ca", ["basicConstraints=CA:true", "subjectKeyIdentifier=none"]);
  const [leaf, list] = [await opensslIdentity("leaf", ["authorityKeyIdentifier=none"], { issuer: ca }), fresh()];
  await list.converge({ ...revoking(`${serialOf(leaf)}`), ...signedBy(ca) });
  assert.match(verdict(leaf, ca, list), /certificate revoked/);
  assert.match(textOf(list), /Authority Key Identifier/);
});

test("the number rises with each issue whatever the clock does, and a serial keeps its first time", async (t) => {
  const start = Date.UTC(2049, 11, 30);
  t.mock.timers.enable({ apis: ["Date"], now: start });
  const [list, numbers] = [fresh(), []];
  async function issuedAt(hours, args) {
    t.mock.timers.setTime(start + hours * HOUR_MS);
    await list.converge({ ...args, early_renewal_hours: 4 });
    numbers.push(numberOf(list));
    assert.ok(numbers.length === 1 || numbers.at(-1) > numbers.at(-2), `${numbers}`);
  }
  await issuedAt(0, revoking("255"));
  await issuedAt(0, revoking("255", "1"));
  await issuedAt(-1, revoking("255", "1", "2"));
  await issuedAt(19, revoking("00:ff", "1", "2"));
  await issuedAt(30, { ...revoking("255", "3"), ...signedBy(theirs) });
  assert.match(textOf(list), /Number: FF\s+Revocation Date: Dec 30 00:00:00 2049/);
  assert.match(textOf(list), /Number: 03\s+Revocation Date: Dec 31 06:00:00 2049/);
  assert.match(textOf(list), /Next Update: Jan {2}1 06:00:00 2050/);
  assert.equal(BigInt(list.state.crl_number), numbers.at(-1));
  await list.destroy();
  await issuedAt(31, revoking());
});

test("a list is issued again only for a change that shows in it, or for a new key version", async () => {
  const list = fresh();
  let args = revoking("4660");
  await list.converge(args);
  for (const [change, issues] of [
    [{ revoked_serial_numbers: ["12:34", " 4660\n"] }, false],
    [{ ca_cert_pem: `\ufeff${ours.certPem.replaceAll("\n", "\r\n")}${theirs.certPem}` }, false],
    [{ ca_private_key_pem: privateKeyOpenssh(ours.key) }, false],
    [{ early_renewal_hours: 1 }, false],
    [writeOnly(ours, 1), false],
    [writeOnly(ours, 2), true],
    [{ validity_period_hours: 48 }, true],
    [{ signature_algorithm: "ECDSA-SHA512" }, true],
  ]) {
    const before = list.state.crl_pem;
    args = { ...args, ...change };
    const { action, warnings } = await list.converge(args);
    const outcome = [action, warnings, list.state.crl_pem !== before];
    assert.deepEqual(outcome, ["update", "", issues], Object.keys(change).join());
  }
  assert.equal(textOf(list).match(/Serial Number/g).length, 1);
  assert.doesNotMatch(list.stored, /PRIVATE KEY/);
});

test("arguments that are known only at apply give a list", async () => {
  const list = fresh();
  await list.converge(revoking("1"));
  for (const [name, value] of Object.entries({ ...revoking("1", "2"), early_renewal_hours: 30 })) {
    const later = { ...revoking("1", "2"), [name]: value };
    assert.equal((await list.apply({ ...later, [name]: UNKNOWN }, later)).errors, "", name);
  }
  assert.deepEqual(Object.keys(list.state.revocation_times), ["1", "2"]);
});

test("taking a serial off the list warns", async () => {
  const list = fresh();
  await list.converge(revoking("7", "8"));
  assert.match((await list.plan(revoking("8"))).warnings, /no longer revoked.*such as 7\./s);
});

test("what could not give a working list fails at plan, for a new list and for an existing one", async () => {
  const existing = fresh();
  await existing.converge(config());
  const badSerials = ["", "-1", "1.5", "0x1f", "3A0F", "0123", "3a:f", "3a:0f:", `${2n ** 160n}`, "1,2"];
  for (const [args, expected] of [
    [signedBy(await newIdentity("ca", { uses: ["cert_signing"] })), /may not sign revocation lists/],
    [signedBy(await newIdentity("leaf", { issuer: ours, uses: ["crl_signing"] })), /may not sign revocation lists/],
    [{ ca_private_key_pem: theirs.keyPem }, /CA key does not match/],
    [writeOnly(theirs, 1), /ca_private_key_pem_wo is not the key/],
    [{ ca_cert_pem: ours.keyPem }, /Expected a certificate/],
    [{ signature_algorithm: "Ed25519" }, /does not fit the key/],
    [{ validity_period_hours: 0 }, /validity_period_hours must/],
    [{ validity_period_hours: 1e8 }, /year 9999/],
    ...badSerials.map((serial) => [{ revoked_serial_numbers: [serial] }, /Invalid serial number/]),
  ]) {
    for (const list of [fresh(), existing]) assert.match((await list.plan(config(args))).errors, expected);
  }
});
