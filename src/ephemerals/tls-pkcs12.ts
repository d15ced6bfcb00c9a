import { KEY_FORMATS } from "../attributes/tls/signing-key.ts";
import { AttributeFailure, blame, computed, optional, required, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";
import { readCertificates } from "../pki/certificate.ts";
import { createPkcs12 } from "../pki/pkcs12.ts";
import { ENCRYPTIONS } from "../pki/pkcs12-protection.ts";
import { readPrivateKey } from "../pki/private-key.ts";
import { samePublicKey } from "../pki/public-key.ts";

export const tlsPkcs12 = defineEphemeral({
  name: "tls_pkcs12",
  description:
    "Packs a private key, its certificate and the chain into a PKCS #12 (PFX) file. The file differs on each run, " +
    "since its salts are random. If Java says that the right password is incorrect, look for a self-signed " +
    "certificate without a subject in the chain: Java cannot read one.",
  attributes: {
    private_key_pem: required(t.string, `The private key, ${KEY_FORMATS}.`, { sensitive: true }),
    cert_pem: required(t.string, "The key's certificate in PEM format, which its chain may follow."),
    ca_certs_pem: optional(t.list(t.string), "The chain, in PEM format. An item may hold several certificates."),
    password: optional(
      t.string,
      "The password that opens the file. Left out, it is empty. Java 17 takes only ASCII here.",
      { sensitive: true },
    ),
    encryption: optional(
      t.oneOf(ENCRYPTIONS),
      "How the file is protected: `AES-256` with SHA-256, as OpenSSL 3 does, or the weaker `3DES` with SHA-1. " +
        "Choose `3DES` only for a reader that knows nothing newer, such as some of Azure's tools and Go's " +
        "`x/crypto/pkcs12`.",
      { default: "AES-256" },
    ),
    alias: optional(
      t.string,
      "The name of the key's entry, which Java shows in lower case and Windows calls the friendly name. " +
        "Without one, Java calls the entry `1`.",
    ),
    pfx_base64: computed(t.string, "The file, in base64.", { sensitive: true }),
  },

  async open({ private_key_pem, cert_pem, ca_certs_pem, password, encryption, alias }) {
    const key = blame("private_key_pem", () => readPrivateKey(private_key_pem));
    const [leaf, ...following] = blame("cert_pem", () => readCertificates(cert_pem));
    if (!leaf || !samePublicKey(key, blame("cert_pem", leaf.publicKey))) {
      const detail = "private_key_pem is not the key of the first certificate in cert_pem.";
      throw new AttributeFailure("private_key_pem", "Key does not match the certificate", detail);
    }
    const listed = (ca_certs_pem ?? []).flatMap((text, i) => blame(["ca_certs_pem", i], () => readCertificates(text)));
    // Some importers refuse a file that holds a certificate twice.
    const chain = new Map([...following, ...listed].map(({ pem, bytes }) => [pem, bytes]));
    chain.delete(leaf.pem);
    const file = await createPkcs12(key, leaf.bytes, [...chain.values()], {
      password: password ?? "",
      encryption,
      alias,
    });
    return { pfx_base64: file.toString("base64") };
  },
});
