/** What goes into a request or certificate, as OpenSSL reads it, and what is refused at plan. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { applicant, locallySigned, ours, request, selfSigned, theirs } from "../../testing/pki/issuing.ts";
import { tool } from "../../testing/pki/keys.ts";
import { UNKNOWN } from "../core/index.ts";
import { readCertificate } from "../pki/certificate.ts";
import { encode } from "../pki/der.ts";
import { readRequest } from "../pki/request.ts";

const issued = async (kind, args) => (await kind.made(args)).state[kind.output];

function printed(pem) {
  const command = `openssl ${pem.includes("REQUEST") ? "req" : "x509"} -in pem -noout -text`;
  return tool(`${command} -nameopt sep_comma_plus_space,utf8,show_type`, { pem }).replace(/\s+/g, " ");
}

test("names, uses and the signature algorithm reach all three", async () => {
  const names = {
    subject: [
      {
        common_name: "*.a",
        country: "GB",
        organizational_units: ["Z", "A"],
        street_address: ["Long Road", "Flat 3"],
        email_address: "s@a.test",
      },
    ],
    dns_names: ["b.test", "a.test"],
    email_addresses: ["e@a.test"],
    ip_addresses: ["::1", "192.0.2.1"],
    uris: ["spiffe://a/b"],
  };
  const terms = { allowed_uses: ["client_auth", "key_agreement", "1.2.3.4"], signature_algorithm: "ECDSA-SHA512" };
  const cert_request_pem = await issued(request, { ...names, ...terms });
  const all = [
    cert_request_pem,
    await issued(selfSigned, { ...names, ...terms }),
    await issued(locallySigned, { cert_request_pem, ...terms }),
  ];
  const expected = [
    "Subject: C=PRINTABLESTRING:GB, street=PRINTABLESTRING:Flat 3 + street=PRINTABLESTRING:Long Road, " +
      "OU=PRINTABLESTRING:Z, OU=PRINTABLESTRING:A, CN=UTF8STRING:*.a, emailAddress=IA5STRING:s@a.test ",
    "Name: DNS:b.test, DNS:a.test, email:e@a.test, IP Address:0:0:0:0:0:0:0:1, IP Address:192.0.2.1, URI:spiffe://a/b ",
    "Key Usage: critical Key Agreement X509v3 Extended Key Usage: TLS Web Client Authentication, 1.2.3.4 ",
    "ecdsa-with-SHA512",
  ];
  for (const text of all.map(printed)) for (const part of expected) assert.ok(text.includes(part), `${part}\n${text}`);
});

test("a foreign request keeps its subject byte for byte, and gets no power that it asks for", async () => {
  const cert_request_pem = tool(
    `openssl req -new -key key -subj /DC=test/CN=Jane/OU=B/OU=A/emailAddress=j@a.test -addext basicConstraints=CA:true \
      -addext extendedKeyUsage=codeSigning -addext 'subjectAltName=otherName:1.2.3;UTF8:admin,email:j@a.test'`,
    { key: applicant.keyPem },
  );
  const cert = await issued(locallySigned, { cert_request_pem });
  assert.deepEqual(encode(readCertificate(cert).subject), encode(readRequest(cert_request_pem).subject));
  assert.match(printed(cert), /Constraints: critical CA:FALSE .* Alternative Name: email:j@a.test Signature/);
  assert.doesNotMatch(printed(cert), /Code Signing/);
});

test("a path length of zero forbids a further CA", async () => {
  const authority = { is_ca_certificate: true, allowed_uses: ["cert_signing"] };
  const verified = async (max_path_length) => {
    const root = await issued(selfSigned, { ...authority, max_path_length });
    const middle = await issued(locallySigned, { ...authority, ca_cert_pem: root });
    const byMiddle = locallySigned.signedBy({ certPem: middle, keyPem: applicant.keyPem });
    const leaf = await issued(locallySigned, { ...byMiddle, cert_request_pem: theirs.requestPem });
    return tool("openssl verify -CAfile root -untrusted middle leaf 2>&1 || true", { root, middle, leaf });
  };
  assert.match(await verified(0), /path length constraint exceeded/);
  for (const limit of [1, -1, null]) assert.equal(await verified(limit), "leaf: OK\n");
  assert.match(printed(await issued(selfSigned, { max_path_length: 2 })), /CA:FALSE Signature/);
});

test("a leaf with its CA's subject has an authority key id, and verifies", async () => {
  const leaf = await issued(locallySigned, { cert_request_pem: (await newIdentity("ours")).requestPem });
  assert.match(printed(leaf), /Authority Key Identifier/);
  assert.equal(tool("openssl verify -CAfile ca leaf", { ca: ours.certPem, leaf }), "leaf: OK\n");
});

test("the state agrees with a certificate that lasts centuries", async () => {
  const { state } = await selfSigned.made({ validity_period_hours: 2_562_048 });
  const { serial, notBefore, notAfter } = readCertificate(state.cert_pem);
  assert.deepEqual([state.id, state.validity_start_time, state.validity_end_time], [`${serial}`, notBefore, notAfter]);
  assert.equal(Date.parse(notAfter) - Date.parse(notBefore), 2_562_048 * 3_600_000);
});

test("ten thousand names pass through a request into a certificate", async () => {
  const dns_names = Array.from({ length: 10_000 }, (_, index) => `host-${index}.example.test`);
  const cert = await issued(locallySigned, { cert_request_pem: await issued(request, { dns_names }) });
  assert.deepEqual(printed(cert).match(/(?<=DNS:)[\w.-]+/g), dns_names);
});

test("an issuer that is no CA gives a warning", async () => {
  const leaf = await newIdentity("leaf", { issuer: ours });
  const { warnings } = await locallySigned.fresh().plan(locallySigned.config(locallySigned.signedBy(leaf)));
  assert.match(warnings, /not a CA.*at ca_cert_pem/);
});

test("bad input fails the plan, at the argument", async () => {
  const named = [
    [{ dns_names: ["a.test", "münchen.test"] }, "dns_names[1]"],
    [{ dns_names: [null] }, "dns_names[0]"],
    [{ ip_addresses: ["localhost"], private_key_pem: UNKNOWN, uris: UNKNOWN }, "ip_addresses[0]"],
    [{ uris: ["://a"] }, "uris[0]"],
    [{ email_addresses: ["jane"] }, "email_addresses[0]"],
    [{ subject: [{ email_address: "é@a.test" }] }, "subject[0].email_address"],
    [{ subject: [{ organizational_unit: "a", organizational_units: ["b"] }] }, "subject[0].organizational_units"],
    [{ subject: [{}, {}] }, "subject"],
  ];
  const signed = ({ keyName, writeOnly }) => [
    [{ [keyName]: ours.certPem }, keyName],
    [{ [keyName]: null }, keyName],
    [writeOnly("hunter2", 1), `${keyName}_wo`],
    [writeOnly(ours.keyPem, null), `${keyName}_wo`],
    [{ signature_algorithm: "SHA256-RSA" }, "signature_algorithm"],
    [{ allowed_uses: ["server_auht"] }, "allowed_uses[0]"],
  ];
  const tooLong = [{ validity_period_hours: 8000 * 366 * 24 }, "validity_period_hours"];
  const nameless = await issued(request, { subject: [] });
  const cases = new Map([
    [request, named],
    [
      selfSigned,
      [
        ...named,
        tooLong,
        [{ subject: [{}], is_ca_certificate: true }, "is_ca_certificate"],
        [{ set_authority_key_id: true }, "set_authority_key_id"],
      ],
    ],
    [
      locallySigned,
      [
        tooLong,
        [{ ca_private_key_pem: theirs.keyPem }, "ca_private_key_pem"],
        [{ ca_cert_pem: ours.requestPem }, "ca_cert_pem"],
        [{ cert_request_pem: ours.certPem }, "cert_request_pem"],
        [{ cert_request_pem: nameless, is_ca_certificate: true }, "cert_request_pem"],
      ],
    ],
  ]);
  for (const [kind, own] of cases) {
    for (const [args, at] of [...own, ...signed(kind)]) {
      for (const resource of [kind.fresh(), await kind.made()]) {
        const { errors } = await resource.plan(kind.config(args));
        assert.ok(errors.endsWith(`(at ${at})`) && !errors.includes("hunter2"), `${kind.type}.${at}: ${errors}`);
      }
    }
  }
});

test("a self-signed certificate without a subject warns when it is issued, and not afterwards", async () => {
  const warningsFor = async (resource, subject) => (await resource.plan(selfSigned.config({ subject }))).warnings;
  for (const subject of [[], [{}], [{ common_name: "" }]]) {
    assert.match(await warningsFor(selfSigned.fresh(), subject), /no subject.*Java/);
    assert.equal(await warningsFor(await selfSigned.made({ subject }), subject), "");
  }
  for (const subject of [[{ organization: "a" }], [{ common_name: UNKNOWN }]]) {
    assert.equal(await warningsFor(selfSigned.fresh(), subject), "");
  }
});
