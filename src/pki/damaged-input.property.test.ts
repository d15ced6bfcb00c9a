/** However keys, requests and certificates are damaged, a reader either succeeds soundly or throws our own error. */
import assert from "node:assert/strict";
import { createPublicKey, sign, verify } from "node:crypto";
import { test } from "node:test";
import fc from "fast-check";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { KEY_KINDS } from "../../testing/pki/keys.ts";
import { Failure } from "../common/failure.ts";
import { dnsName, emailAddress, ipAddress, uri } from "./alt-names.ts";
import { readPublicKey } from "./any-public-key.ts";
import { readCertificates } from "./certificate.ts";
import * as der from "./der.ts";
import { MOST_PEM_BYTES, readPem, writePem } from "./pem.ts";
import { privateKeyOpenssh, privateKeyPkcs8, readPrivateKey } from "./private-key.ts";
import { describePublicKey, publicJwk } from "./public-key.ts";
import { readRequest } from "./request.ts";

const RUNS = process.env.SOAK === "1" ? { numRuns: 100_000 } : { numRuns: 1500, seed: 5280 };
const KINDS = ["private key", "public key", "certificate", "certificate request"];

const altNames = [dnsName("a.test"), emailAddress("a@a.test"), ipAddress("::1"), uri("urn:a")];
const identities = await Promise.all(KEY_KINDS.map((kind) => newIdentity("a", { kind, altNames, maxPathLength: 1 })));
const samples = identities
  .flatMap(({ key, keyPem, certPem, requestPem }) => [
    ...[keyPem, privateKeyPkcs8(key), privateKeyOpenssh(key)],
    ...[describePublicKey(key).pem, certPem, requestPem],
  ])
  .filter(Boolean);

const READERS = [
  (text) => {
    const key = readPrivateKey(text);
    const [hash, message] = [key.asymmetricKeyType === "ed25519" ? null : "sha256", Buffer.from("message")];
    const published = createPublicKey(describePublicKey(key).pem);
    assert.ok(verify(hash, message, published, sign(hash, message, key)), "a key that is accepted works");
    privateKeyOpenssh(key);
  },
  (text) => {
    const key = readPublicKey(text, ...KINDS);
    describePublicKey(key);
    publicJwk(key);
  },
  (text) => readCertificates(text).map((certificate) => identities.map(({ key }) => certificate.isSignedBy(key))),
  readRequest,
];

function check(text) {
  for (const read of READERS) {
    try {
      read(text);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const quoted = text.match(/[A-Za-z0-9+/]{12}/g)?.find((piece) => error.message.includes(piece));
      assert.equal(quoted, undefined);
    }
  }
}

/** Each edit removes a few items, or very many, and puts others in their place. */
const edits = (item) =>
  fc.array(
    fc.record({
      at: fc.oneof(fc.nat(60), fc.noBias(fc.nat(5000))),
      remove: fc.oneof(fc.constant(undefined), fc.nat(3), fc.nat(2000)),
      insert: fc.array(item, { maxLength: 3 }),
    }),
    { minLength: 1, maxLength: 3 },
  );

const edited = (items, changes) =>
  changes.reduce(
    (result, { at, remove, insert }) => result.toSpliced(at % (result.length + 1), remove ?? insert.length, ...insert),
    [...items],
  );

const sample = fc.constantFrom(...samples);
const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x30, 0x7f, 0x80, 0x84, 0xff));

test("damaged PEM text", () => {
  const piece = fc.oneof(fc.string({ unit: "binary", maxLength: 2 }), fc.constantFrom(..."\n-=:#\\A", "-----"), sample);
  fc.assert(
    fc.property(sample, edits(piece), (text, changes) => check(edited(text, changes).join(""))),
    RUNS,
  );
});

test("damaged DER and OpenSSH bytes", () => {
  fc.assert(
    fc.property(sample, edits(byte), (text, changes) => {
      const { label, der: bytes } = readPem(text, ...KINDS);
      check(writePem(label, Buffer.from(edited(bytes, changes))));
    }),
    RUNS,
  );
});

test("well-formed DER with a field that is missing, doubled or of another kind", () => {
  const bytes = fc.uint8Array({ maxLength: 4 }).map((array) => Buffer.from(array));
  const stranger = fc.oneof(
    fc.tuple(fc.constantFrom(1, 2, 3, 4, 5, 6, 0x17), bytes).map(([tag, content]) => der.primitive(tag, content)),
    fc.constant(der.sequence([])),
  );
  const replaced = (element, [step, ...path], others) => {
    if (step === undefined || typeof element.value === "string" || element.value.length === 0) {
      return others.map((other) => other ?? element);
    }
    const index = step % element.value.length;
    return [{ ...element, value: element.value.toSpliced(index, 1, ...replaced(element.value[index], path, others)) }];
  };
  const structured = fc.constantFrom(...samples.filter((text) => !text.includes("OPENSSH")));
  const paths = fc.array(fc.nat(20), { minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(structured, paths, fc.array(fc.option(stranger), { maxLength: 2 }), (text, path, others) => {
      const { label, der: original } = readPem(text, ...KINDS);
      check(writePem(label, der.encode(replaced(der.decode(original), path, others)[0])));
    }),
    RUNS,
  );
});

test("any content under any label", () => {
  fc.assert(
    fc.property(sample, sample, (outer, inner) => {
      check(writePem(readPem(outer, ...KINDS).label, readPem(inner, ...KINDS).der));
    }),
    { ...RUNS, numRuns: 300 },
  );
});

test("the largest inputs of awkward shapes are refused", () => {
  const filled = (piece) => piece.repeat((MOST_PEM_BYTES - 200) / piece.length);
  const wrapped = (body) => `-----BEGIN PRIVATE KEY-----\n${body}\n-----END PRIVATE KEY-----`;
  const loose = ["-", " ", "\n", "#", "-----BEGIN ", "-----BEGIN CERTIFICATE-----"].map(filled);
  const bodies = ["A", "=", " ", "\n", "a-", "a:\n"].map((piece) => wrapped(filled(piece)));
  const nested = ["CERTIFICATE", "CERTIFICATE REQUEST", "PUBLIC KEY"].map((label) =>
    writePem(label, Buffer.from("3080".repeat(1_000_000), "hex")),
  );
  for (const text of [...loose, ...bodies, ...nested]) {
    for (const read of READERS) assert.throws(() => read(text), Failure);
  }
});

test("keys that OpenSSL loads but cannot work with are refused", () => {
  const huge = der.primitive(der.TAG.integer, Buffer.alloc(2_000_000, 1));
  const [p256] = der.readItems(der.decode(readPem(describePublicKey(identities[2].key).pem, "public key").der));
  const cases = {
    "RSA PUBLIC KEY": [der.integer(77), huge],
    "RSA PRIVATE KEY": [der.integer(0), der.integer(77), huge, ...Array(6).fill(der.integer(7))],
    "PUBLIC KEY": [p256, der.bitString(Buffer.of(0))],
  };
  for (const [label, fields] of Object.entries(cases)) {
    assert.throws(() => readPublicKey(writePem(label, der.encode(der.sequence(fields))), ...KINDS), Failure);
  }
});

test("any text as an alternative name", () => {
  const text = fc.oneof(fc.string({ unit: "grapheme" }), fc.string({ unit: fc.constantFrom(..."a1f:./@%[]?# é") }));
  fc.assert(
    fc.property(fc.constantFrom(dnsName, emailAddress, ipAddress, uri), text, (write, name) => {
      try {
        const { value } = write(name);
        if (write !== ipAddress) assert.match(value, /^[ -~]*$/);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
      }
    }),
    RUNS,
  );
});
