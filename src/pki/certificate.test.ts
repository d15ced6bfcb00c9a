import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import { describe, test } from "node:test";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { KEY_KINDS, newKey, tool } from "../../testing/pki/keys.ts";
import { readPublicKey } from "./any-public-key.ts";
import { readCertificate, readCertificates } from "./certificate.ts";
import * as der from "./der.ts";
import { isUse } from "./extensions.ts";
import { encodeName, formatName } from "./name.ts";
import { readPem, writePem } from "./pem.ts";
import { readPrivateKey } from "./private-key.ts";
import { describePublicKey, publicJwk, samePublicKey } from "./public-key.ts";
import { readRequest } from "./request.ts";
import { SIGNATURE_ALGORITHMS, signerFor } from "./signature.ts";
import { trimmedSha1 } from "./trimmed-sha1.ts";

const keys = Object.fromEntries(await Promise.all(KEY_KINDS.map(async (kind) => [kind, await newKey(kind)])));
const { keyPem, certPem, requestPem } = await newIdentity("ours", { key: keys.RSA });

describe("OpenSSL verifies what is signed with", () => {
  for (const algorithm of SIGNATURE_ALGORITHMS) {
    test(algorithm, async () => {
      const key = keys[algorithm.includes("RSA") ? "RSA" : algorithm === "Ed25519" ? "ED25519" : "P384"];
      const ca = await newIdentity("ca", { key, algorithm });
      const files = { ca: ca.certPem, request: ca.requestPem, leaf: (await newIdentity("a", { issuer: ca })).certPem };
      assert.equal(tool("openssl verify -check_ss_sig -CAfile ca leaf", files), "leaf: OK\n");
      assert.match(tool("openssl req -in request -verify -noout 2>&1", files), /verify OK/);
      const leaf = readCertificate(files.leaf);
      assert.equal(leaf.signatureAlgorithm, algorithm);
      assert.deepEqual(
        Object.values(keys).filter((other) => leaf.isSignedBy(other)),
        [key],
      );
    });
  }
});

test("an algorithm must fit the key's type and size", () => {
  const rsa = (bits) => readPrivateKey(tool(`openssl genrsa ${bits}`));
  assert.throws(() => signerFor(keys.P256, "SHA256-RSA"), /ECDSA P256 key cannot sign with SHA256-RSA/);
  assert.throws(() => signerFor(rsa(1024), "SHA512-RSAPSS"), /It can with .*SHA384-RSAPSS\.$/);
  assert.throws(() => signerFor(rsa(512)), /needs 1024 bits/);
});

test("uses are written bit for bit, and as any object identifier", async () => {
  const uses = [
    "decipher_only",
    "2.999.1",
    "digital_signature",
    "server_auth",
    "2.25.340282366920938463463374607431768",
  ];
  const { certPem: cert } = await newIdentity("a", { uses });
  const text = tool("openssl x509 -in cert -noout -ext keyUsage,extendedKeyUsage", { cert });
  assert.match(text, /critical\n +Digital Signature, Decipher Only\n/);
  assert.match(text, /2\.999\.1, TLS Web Server Authentication, 2\.25\.340282366920938463463374607431768\n/);
  assert.deepEqual(uses.filter(isUse), uses);
  assert.deepEqual(["server_auht", "1", "1.40", "3.1", "1.2.", "1.02", "1.2.03", "constructor"].filter(isUse), []);
});

test("times change their encoding in 2050, and reach the year 9999", async () => {
  for (const time of ["2049-12-31T23:59:59Z", "2050-01-01T00:00:00Z", "9999-12-31T23:59:59Z"]) {
    const { certPem: cert } = await newIdentity("a", { notAfter: new Date(time) });
    const printed = tool("openssl x509 -in cert -noout -enddate -dateopt iso_8601", { cert });
    assert.deepEqual([printed, readCertificate(cert).notAfter], [`notAfter=${time.replace("T", " ")}\n`, time]);
  }
});

test("a certificate from OpenSSL is read", () => {
  const made = tool(
    `openssl req -x509 -key key -utf8 -set_serial 258 -subj '/DC=test/CN=Doe, Zoë/C=GB/OU=Ops/OU=#2 /emailAddress=z@a' \
      -config /dev/null -addext basicConstraints=CA:true,pathlen:3 \
      -addext 'subjectAltName=IP:::1,DNS:a.test,email:z@a,URI:urn:a,otherName:1.2.3;UTF8:x'`,
    { key: keyPem },
  );
  const subject = String.raw`CN=Doe\, Zoë,OU=Ops+OU=\#2\ ,C=GB,1.2.840.113549.1.9.1=#0c037a4061,0.9.2342.19200300.100.1.25=#130474657374`;
  assert.partialDeepStrictEqual(readCertificate(made), {
    ...{ pem: made, version: 3, serial: 258n, subjectText: subject, issuerText: subject, isCa: true, maxPathLength: 3 },
    ...{ dnsNames: ["a.test"], ipAddresses: ["::1"], emailAddresses: ["z@a"], uris: ["urn:a"], keyAlgorithm: "RSA" },
  });
});

test("a version 1 certificate and one with a foreign key are described", () => {
  const old = tool("openssl x509 -req -in request -key key -sha1", { key: keyPem, request: requestPem });
  const foreign = tool("openssl req -x509 -newkey ed448 -nodes -keyout key -subj /CN=a");
  const [first, second] = readCertificates(old + keyPem + foreign);
  assert.partialDeepStrictEqual(first, { version: 1, signatureAlgorithm: "SHA1-RSA", isCa: false, maxPathLength: 0 });
  assert.partialDeepStrictEqual(second, { subjectText: "CN=a", keyAlgorithm: "0" });
  assert.throws(() => second.publicKey(), /type ED448/);
});

test("a bundle with a cut-off certificate is refused whole", () => {
  assert.throws(() => readCertificates(certPem + certPem.slice(0, 200)), /cut off/);
  assert.throws(() => readCertificate(certPem.slice(0, 200) + certPem), /cut off/);
});

test("empty values are written, except for the common name and the serial number", () => {
  assert.equal(formatName(encodeName({ organization: "", commonName: "", serialNumber: "", country: null })), "O=");
});

test("requests from OpenSSL are verified, whatever their hash, padding and strings", () => {
  for (const options of ["-sha1", "-sha224", "-sha512 -sigopt rsa_padding_mode:pss", "-newhdr", "-config bmp"]) {
    const bmp = "[req]\nstring_mask=MASK:0x800\ndistinguished_name=req";
    const text = tool(`openssl req -new -key key -utf8 -subj /CN=Zoë ${options}`, { key: keyPem, bmp });
    assert.equal(formatName(readRequest(text).subject), "CN=Zoë", options);
  }
});

test("a request that was changed after signing is refused", () => {
  const { label, der: bytes } = readPem(requestPem, "certificate request");
  bytes.write("mine", bytes.indexOf("ours"));
  assert.throws(() => readRequest(writePem(label, bytes)), /signature is wrong/);
});

test("the public key is found in every kind of block", () => {
  const pkcs1 = tool("openssl rsa -in key -RSAPublicKey_out", { key: keyPem });
  for (const text of [keyPem, certPem, requestPem, describePublicKey(keys.RSA).pem, pkcs1]) {
    const found = readPublicKey(text, "private key", "public key", "certificate", "certificate request");
    assert.ok(found.type === "public" && samePublicKey(found, keys.RSA));
  }
  const { pem } = describePublicKey(keys.P256);
  const compressed = tool("openssl ec -pubin -in key -conv_form compressed", { key: pem });
  assert.equal(describePublicKey(readPublicKey(compressed, "public key")).pem, pem);
});

test("a JSON Web Key holds the public key and nothing else", () => {
  for (const [kind, key] of Object.entries(keys)) {
    const jwk = JSON.parse(publicJwk(key));
    if (kind !== "P224") assert.deepEqual(jwk, createPublicKey(key).export({ format: "jwk" }));
    else assert.deepEqual([jwk.crv, jwk.x.length, jwk.y.length], ["P-224", 38, 38]);
  }
});

test("ids ignore white space at the ends of binary data, and nothing else", () => {
  const id = (hex) => trimmedSha1(Buffer.from(hex, "hex"));
  assert.equal(id("20616263c2a0e280830a"), "a9993e364706816aba3e25717850c26c9cd0d89d");
  assert.notEqual(id("616263a0"), id("616263"));
  assert.equal(id("200a"), id(""));
});

test("encodings that are not DER are refused", () => {
  for (const hex of ["3080020101 0000", "308103020101", "3004 02020001", "020101 00"]) {
    assert.throws(() => der.decode(Buffer.from(hex.replace(" ", ""), "hex")), Error, hex);
  }
});
