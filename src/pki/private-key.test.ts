import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { describe, test } from "node:test";
import { KEY_KINDS, newKey, tool } from "../../testing/pki/keys.ts";
import { nameOfSpec, specOf } from "./key-spec.ts";
import { MOST_PEM_BYTES, readPem, writePem } from "./pem.ts";
import { privateKeyOpenssh, privateKeyPem, privateKeyPkcs8, readPrivateKey } from "./private-key.ts";
import { describePublicKey, samePublicKey } from "./public-key.ts";

describe("every kind of key", () => {
  for (const kind of KEY_KINDS) {
    test(`${kind} is written as OpenSSL and ssh-keygen write it, and read back`, async () => {
      const made = await newKey(kind);
      const [pem, pkcs8, ssh] = [privateKeyPem(made), privateKeyPkcs8(made), privateKeyOpenssh(made)];
      const facts = describePublicKey(made);
      assert.match(nameOfSpec(specOf(made)), new RegExp(kind));
      assert.equal(tool("openssl pkey -in key -check -pubout", { key: pem }), `Key is valid\n${facts.pem}`);
      assert.equal(tool("openssl pkey -in key", { key: pem }), pkcs8);
      if (kind !== "ED25519") assert.equal(tool("openssl pkey -in key -traditional", { key: pkcs8 }), pem);
      for (const text of [pem, pkcs8, ssh || pem]) assert.equal(privateKeyPem(readPrivateKey(text)), pem);
      assert.ok(samePublicKey(made, readPrivateKey(pem)));
      assert.ok(!samePublicKey(made, await newKey()));
      if (kind === "P224") return assert.deepEqual([ssh, facts.openssh, facts.md5, facts.sha256], ["", "", "", ""]);
      assert.equal(tool("ssh-keygen -y -f key", { key: ssh }), facts.openssh);
      const fingerprint = (hash) => tool(`ssh-keygen -l -E ${hash} -f key`, { key: facts.openssh }).split(" ")[1];
      assert.deepEqual([fingerprint("md5"), fingerprint("sha256")], [`MD5:${facts.md5}`, facts.sha256]);
      const signAndCheck = "ssh-keygen -Y sign -n t -f key m && ssh-keygen -Y check-novalidate -n t -s m.sig < m";
      assert.match(tool(signAndCheck, { key: ssh, m: "message" }), /^Good/);
    });
  }

  for (const type of ["rsa -b 2048", "ecdsa -b 256", "ecdsa -b 384", "ecdsa -b 521", "ed25519"]) {
    test(`ssh-keygen -t ${type} is read`, () => {
      const both = tool(`ssh-keygen -q -t ${type} -N "" -C "a comment" -f key && cat key.pub key`);
      assert.equal(describePublicKey(readPrivateKey(both)).openssh, `${both.split(" ", 2).join(" ")}\n`);
    });
  }
});

const key = await newKey();
const clean = privateKeyPem(key);
const other = privateKeyPem(await newKey());
const certificate = tool("openssl req -x509 -key key -subj /CN=a", { key: clean });

describe("a key as people save it", () => {
  const forms = {
    "with a byte order mark": `\ufeff${clean}`,
    "with CRLF": clean.replaceAll("\n", "\r\n"),
    "in UTF-16": Buffer.from(clean, "utf16le").toString(),
    "with CR": clean.replaceAll("\n", "\r"),
    indented: clean.replace(/^/gm, "\t  "),
    "with spaces at line ends": clean.replaceAll("\n", " \u00a0\n"),
    "without the final newline": clean.trim(),
    "on one line": clean.replaceAll("\n", " "),
    "as a JSON string": JSON.stringify(clean.replaceAll("\n", "\r\n")),
    "amid text": `Bag Attributes\n  localKeyID: 01\n${clean}\nRotated yearly.`,
    "with a header": clean.replace("\n", "\nComment: ours\n\n"),
    "after its parameters": tool("openssl ecparam -name prime256v1") + clean,
    "after a certificate": certificate + clean,
    "before a certificate": clean + certificate,
    "before another key": clean + other,
    "after a key that is commented out": other.replace(/^(?=.)/gm, "# ") + clean,
    "with a compressed point": tool("openssl ec -in key -conv_form compressed", { key: clean }),
    "with explicit parameters": tool("openssl ec -in key -param_enc explicit", { key: clean }),
    "without its public point": tool("openssl ec -in key -no_public", { key: clean }),
    "just within the size limit": clean.padEnd(MOST_PEM_BYTES, "\n"),
  };
  for (const [name, text] of Object.entries(forms)) {
    test(name, () => assert.equal(privateKeyPem(readPrivateKey(text)), clean));
  }
});

test("PKCS #8 is read under the labels that Talos and cfssl give an Ed25519 key", async () => {
  const pem = privateKeyPem(await newKey("ED25519"));
  for (const name of ["ED25519", "Ed25519"]) {
    assert.equal(privateKeyPem(readPrivateKey(pem.replaceAll("PRIVATE KEY", `${name} PRIVATE KEY`))), pem);
  }
});

describe("what is no usable key is named, and not quoted", async () => {
  const lines = clean.split("\n");
  const altered = (text, offset) => {
    const { label, der } = readPem(text, "private key");
    der[offset] ^= 1;
    return writePem(label, der);
  };
  const foreign = (...args) => privateKeyPkcs8(generateKeyPairSync(...args).privateKey);
  const rsa = privateKeyPem(await newKey("RSA"));
  const cases = [
    ["encrypted PKCS #8", tool("openssl pkey -in key -aes128 -passout pass:word", { key: clean }), /encrypted/],
    ["encrypted SEC 1", tool("openssl ec -in key -aes128 -passout pass:word", { key: clean }), /encrypted/],
    ["encrypted OpenSSH", tool("ssh-keygen -q -t ed25519 -a 1 -N password -f key && cat key"), /encrypted/],
    ["a public key", describePublicKey(key).pem, /this is a public key/],
    ["an SSH public key", describePublicKey(key).openssh, /this is an SSH public key/],
    ["a certificate", certificate, /this is a certificate, labelled "CERTIFICATE"/],
    ["a key with another label", clean.replaceAll("EC PRIVATE", "Nebula P-256 PRIVATE"), /"Nebula P-256 PRIVATE KEY"/],
    ["a block of another kind", clean.replaceAll("EC PRIVATE KEY", "X9.42 DH PARAMETERS"), /"X9.42 DH PARAMETERS"/],
    ["no END line", lines.slice(0, -2).join("\n"), /cut off: its END line/],
    ["no END line, then another key", `${lines.slice(0, -2).join("\n")}\n${other}`, /cut off: its END line/],
    ["no BEGIN line", lines.slice(1).join("\n"), /cut off: its BEGIN line/],
    ["a missing line", lines.toSpliced(2, 1).join("\n"), /damaged or cut off/],
    ["a changed scalar", altered(clean, 20), /damaged/],
    ["a changed modulus", altered(rsa, 100), /damaged/],
    ["a changed exponent", altered(rsa, 400), /damaged/],
    ["a changed seed", altered(privateKeyOpenssh(await newKey("ED25519")), 170), /damaged/],
    ["base64 of PEM", Buffer.from(clean).toString("base64"), /base64decode/],
    ["a file name", "keys/server.pem", /file\(\)/],
    ["nothing", " \n", /empty/],
    ["X25519", foreign("x25519"), /type X25519/],
    ["another curve", foreign("ec", { namedCurve: "secp256k1" }), /curve secp256k1/],
    ["too much", clean.padEnd(MOST_PEM_BYTES + 1, "\n"), /4 MiB/],
  ];
  for (const [name, text, expected] of cases) {
    test(name, () => {
      assert.throws(() => readPrivateKey(text), { name: "Failure", message: expected });
      assert.throws(
        () => readPrivateKey(text),
        ({ message }) => !/[A-Za-z0-9+/]{20}|server\.pem/.test(message),
      );
    });
  }
});
