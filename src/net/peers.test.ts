/** Which TLS servers the Vault client and `tls_certificate` talk to, and what they say of the others. */
import assert from "node:assert/strict";
import { generateKeyPairSync, getDiffieHellman } from "node:crypto";
import net from "node:net";
import { test } from "node:test";
import { Driver } from "../../testing/driver/driver.ts";
import { newIdentity, opensslIdentity, withTrust } from "../../testing/pki/certificates.ts";
import { listen } from "../../testing/servers/loopback.ts";
import { startOldAppliance } from "../../testing/servers/old-appliance.ts";
import { fileWith, startStandIn } from "../../testing/servers/stand-in.ts";
import { clientFor, hastyClock } from "../../testing/vault/client.ts";
import { ipAddress } from "../pki/alt-names.ts";
import * as der from "../pki/der.ts";
import { writePem } from "../pki/pem.ts";
import { provider } from "../provider.ts";

const CA = "basicConstraints=critical,CA:true";
const NAMES = "subjectAltName=DNS:vault.test";
const rsa = (modulusLength) => generateKeyPairSync("rsa", { modulusLength }).privateKey;

const root = await opensslIdentity("root", [CA]);
const authority = (extensions, options) => opensslIdentity("middle", extensions, { issuer: root, ...options });
const leaf = (extensions, options) => opensslIdentity("vault.test", extensions, { issuer: root, ...options });
const usual = await leaf([NAMES]);

/** A chain for the usual names, below these authorities. */
const below = async (...issuers) => [await leaf([NAMES], { issuer: issuers[0] }), ...issuers];

/** "" if Vault's client gets its answer, and otherwise the error. */
function ask(t, address, settings) {
  const defaults = { token: "t", skip_child_token: true, max_retries: 0, ca_cert_file: fileWith(root.certPem) };
  const client = clientFor(t, { address, tls_server_name: "vault.test", ...defaults, ...settings }, {}, hastyClock);
  return client.request({ method: "GET", path: "a" }).then(
    () => "",
    ({ message }) => message,
  );
}

function serve(t, chain, { answer, ...options } = {}) {
  const cert = chain.map(({ certPem }) => certPem).join("");
  return startStandIn(t, { answer, tls: { cert, key: chain[0].keyPem, ciphers: "DEFAULT:@SECLEVEL=0", ...options } });
}

const weakRoot = await opensslIdentity("weak", [CA], { key: rsa(1024), digest: "sha1" });
const lastCa = await authority([`${CA},pathlen:0`]);
const modp1024 = der.sequence([der.integer(der.toBigInt(getDiffieHellman("modp2").getPrime())), der.integer(2)]);

const ACCEPTED = {
  "a key of 1024 bits": { chain: [await leaf([NAMES], { key: rsa(1024) })] },
  "a root of 1024 bits that signed itself with SHA-1": { chain: await below(weakRoot), trusted: weakRoot.certPem },
  "a trusted leaf": { chain: [usual], trusted: usual.certPem },
  "a trusted intermediate": { chain: await below(lastCa), trusted: lastCa.certPem },
  "a name that its authority may issue for": {
    chain: await below(await authority([CA, "nameConstraints=critical,permitted;DNS:test"])),
  },
  "a TRUSTED CERTIFICATE as its root": { chain: [usual], trusted: withTrust(root, "-addtrust serverAuth") },
};

const past = { notBefore: new Date(1e12), notAfter: new Date(1.1e12) };
const oldRoot = await newIdentity("old", past);

/** `advice` is the one setting that the error may name. */
const REFUSED = {
  "an unknown authority": {
    chain: [usual],
    trusted: weakRoot.certPem,
    cause: /unknown authority/,
    advice: "ca_cert_file",
  },
  "an expired certificate": {
    chain: [await newIdentity("vault.test", past)],
    cause: /has expired/,
  },
  "an expired authority": {
    chain: [await newIdentity("vault.test", { issuer: oldRoot })],
    trusted: oldRoot.certPem,
    cause: /expired, or that of one of its authorities/,
  },
  "its host only as the common name": { chain: [await leaf([])], cause: /common name does not count.*vault\.test/ },
  "its host as the common name, beside an address": {
    chain: [await leaf(["subjectAltName=IP:192.0.2.1"])],
    cause: /for another name: vault\.test is not among/,
    advice: "tls_server_name",
  },
  "a key of 768 bits": { chain: [await leaf([NAMES], { key: rsa(768) })], cause: /too weak: RSA needs at least 1024/ },
  "a signature with SHA-1": { chain: [await leaf([NAMES], { digest: "sha1" })], cause: /signed with SHA-1/ },
  "a client's certificate": { chain: [await leaf([NAMES, "extendedKeyUsage=clientAuth"])], cause: /key usages/ },
  "an authority for clients": {
    chain: await below(await authority([CA, "extendedKeyUsage=clientAuth"])),
    cause: /key usages/,
  },
  "an issuer that is no CA": {
    chain: await below(await authority(["basicConstraints=CA:false"])),
    cause: /CA flags/,
  },
  "an issuer that may not sign": {
    chain: await below(await authority([CA, "keyUsage=digitalSignature"])),
    cause: /may not sign certificates/,
  },
  "one authority too many": {
    chain: await below(await opensslIdentity("lower", [CA], { issuer: lastCa }), lastCa),
    cause: /longer than one of its authorities allows/,
  },
  "a name that its authority may not issue for": {
    chain: await below(await authority([CA, "nameConstraints=critical,permitted;DNS:other.test"])),
    cause: /may not issue for/,
  },
  "an unknown critical extension": {
    chain: [await leaf([NAMES, "1.2.3.4=critical,ASN1:NULL"])],
    cause: /not valid: unhandled critical extension/,
  },
  "a root that is marked as rejected": {
    chain: [usual],
    trusted: withTrust(root, "-addreject serverAuth"),
    cause: /trust settings/,
  },
  "only TLS 1.1": {
    chain: [usual],
    options: { minVersion: "TLSv1", maxVersion: "TLSv1.1" },
    cause: /neither TLS 1.2 nor TLS 1.3/,
  },
  "no cipher in common": {
    chain: [usual],
    options: { maxVersion: "TLSv1.2", ciphers: "ECDHE-ECDSA-NULL-SHA:@SECLEVEL=0" },
    cause: /a cipher that is not offered/,
    advice: "client_auth",
  },
  "a Diffie-Hellman group of 1024 bits": {
    chain: [await leaf([NAMES], { key: rsa(2048) })],
    options: {
      maxVersion: "TLSv1.2",
      ciphers: "DHE-RSA-AES128-GCM-SHA256:@SECLEVEL=0",
      dhparam: writePem("DH PARAMETERS", der.encode(modp1024)),
    },
    cause: /fewer than 2048 bits/,
  },
};

for (const [name, { chain, trusted = root.certPem, options, cause, advice }] of Object.entries({
  ...ACCEPTED,
  ...REFUSED,
})) {
  test(`a server with ${name} gets ${cause ? "no" : "the"} token`, async (t) => {
    t.mock.method(process, "emitWarning", () => {});
    const { address, requests } = await serve(t, chain, options);
    const error = await ask(t, address, { ca_cert_file: fileWith(trusted) });
    assert.match(error, cause ?? /^$/);
    assert.doesNotMatch(error, /UNSPECIFIED/);
    assert.equal(error.match(/ca_cert_file|tls_server_name|client_auth|scheme/g)?.join(), advice);
    assert.equal(requests.length, cause ? 0 : 1);
  });
}

test("tls_certificate advises trusting an authority only where that would help", async (t) => {
  const driver = new Driver(provider, { env: { SSL_CERT_FILE: fileWith(root.certPem) } });
  for (const [chain, advice] of [
    [await below(weakRoot), "SSL_CERT_FILE,verify_chain"],
    [REFUSED["a key of 768 bits"].chain, "verify_chain"],
    [[usual], "verify_chain"],
  ]) {
    const { errors } = await driver.data("tls_certificate", { url: (await serve(t, chain)).address });
    assert.equal(errors.match(/SSL_CERT_FILE|verify_chain/g)?.join(), advice);
  }
});

test("a server without secure renegotiation is reached", async (t) => {
  const identity = await newIdentity("old", { altNames: [ipAddress("127.0.0.1")] });
  const [host, file] = [`127.0.0.1:${await startOldAppliance(t, identity, "{}")}`, fileWith(identity.certPem)];
  assert.equal(await ask(t, `https://${host}`, { ca_cert_file: file, tls_server_name: null }), "");
  const driver = new Driver(provider, { env: { SSL_CERT_FILE: file } });
  for (const scheme of ["https", "tls"]) {
    const { errors, state } = await driver.data("tls_certificate", { url: `${scheme}://${host}` });
    assert.deepEqual([errors, state?.certificates[0].cert_pem], ["", identity.certPem]);
  }
});

test("no server gets to renegotiate", async (t) => {
  let renegotiated = false;
  const answer = ({ socket }, response) =>
    socket.renegotiate({}, (error) => {
      renegotiated = !error;
      response.end("{}");
    });
  const { address } = await serve(t, [usual], { maxVersion: "TLSv1.2", answer });
  assert.match(await ask(t, address), /Could not talk to/);
  assert.equal(renegotiated, false);
});

test("the name that is asked for has no final dot", async (t) => {
  const { address, requests } = await serve(t, [usual]);
  assert.equal(await ask(t, address, { tls_server_name: "vault.test." }), "");
  assert.equal(requests[0].socket.servername, "vault.test");
});

test("every alert is put in words", async (t) => {
  const ALERTS = {
    42: /refused the client certificate/,
    49: /failed: .*access denied/,
    80: /failed: .*internal error/,
  };
  for (const [alert, cause] of Object.entries(ALERTS)) {
    const fatal = Buffer.of(21, 3, 3, 0, 2, 2, Number(alert));
    const server = net.createServer((socket) => socket.once("data", () => socket.end(fatal)));
    assert.match(await ask(t, `https://127.0.0.1:${await listen(t, server)}`), cause);
  }
});
