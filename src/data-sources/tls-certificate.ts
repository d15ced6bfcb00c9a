import { certificateFields, FIELDS_DESCRIPTION, fieldsOf } from "../attributes/tls/certificate-fields.ts";
import { Failure } from "../common/failure.ts";
import { blame, computed, conflictsWith, exactlyOneOf, optional, rule, t } from "../core/index.ts";
import { defineDataSource } from "../define.ts";
import { NetworkError, type NetworkFault } from "../net/errors.ts";
import { BadRedirect, MOST_REDIRECTS, servedChain, TIME_LIMIT_SECONDS } from "../net/served-chain.ts";
import { parseCertificate, readCertificate } from "../pki/certificate.ts";
import { trimmedSha1 } from "../pki/trimmed-sha1.ts";

const serverUrl = rule<string>("be `https://host`, with an optional port and path, or `tls://host:port`", (text) => {
  const url = URL.parse(text);
  return url?.protocol === "https:" || (url?.protocol === "tls:" && url.port !== "");
});

const UNCHECKED = "To read the chain regardless, set verify_chain = false.";
const ADVICE: Readonly<Partial<Record<NetworkFault, string>>> = {
  untrusted: `To trust a private CA, name it in SSL_CERT_FILE. ${UNCHECKED}`,
  "bad-certificate": UNCHECKED,
  "wrong-name": UNCHECKED,
};

/** Names the argument that gets round a failure, if one does. */
function advise(error: unknown): never {
  if (!(error instanceof NetworkError || error instanceof BadRedirect)) throw error;
  const advice =
    error instanceof NetworkError
      ? ADVICE[error.fault]
      : "To read the first server's chain, set follow_redirects = false.";
  if (!advice) throw error;
  throw new Failure(error.summary, `${error.detail} ${advice}`);
}

/** As Go's `%q` verb does. */
function quoted(text: string): string {
  const inside = text.replace(/["\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu, (character) => {
    const short = '"\\abfnrtv'['"\\\x07\b\f\n\r\t\v'.indexOf(character)];
    const code = character.codePointAt(0) ?? 0;
    const [letter, width] = code < 0x80 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
    return `\\${short ?? letter + code.toString(16).padStart(width, "0")}`;
  });
  return `"${inside}"`;
}

/** hashicorp/tls hashes the list as Go prints it, and configurations use that id as a trigger. */
function idOf(certificates: readonly ReturnType<typeof fieldsOf>[]): string {
  const printed = certificates.map((fields) =>
    Object.values(fields).map((value) => (typeof value === "string" ? quoted(value) : value)),
  );
  return trimmedSha1(`[${printed.map((values) => `{${values.join(" ")}}`).join(" ")}]`);
}

export const tlsCertificate = defineDataSource({
  name: "tls_certificate",
  description: "Describes the certificates that a server presents, or one that is given as text.",
  attributes: {
    url: optional(
      t.string,
      `The server to ask, which has ${TIME_LIMIT_SECONDS} seconds to answer. With \`https\` it is sent a HEAD request, ` +
        "through the provider's proxy. With `tls` there is only a handshake, and no proxy.",
      { validators: [exactlyOneOf("content"), serverUrl] },
    ),
    content: optional(t.string, "A certificate in PEM format. Only the first is read: see `decode_certificates`."),
    verify_chain: optional(
      t.bool,
      "Whether the chain must lead to a system root, and the host be among the server's subject alternative names. " +
        "The common name does not count.",
      { default: true, validators: [conflictsWith("content")] },
    ),
    follow_redirects: optional(
      t.bool,
      `Whether to follow up to ${MOST_REDIRECTS} redirects and describe the last host. If not, no request is sent.`,
      { default: true, validators: [conflictsWith("content")] },
    ),
    id: computed(t.string, "A SHA-1 hash of `certificates`."),
    certificates: computed(
      t.list(t.object(certificateFields)),
      `What the server sent, in reverse, so that its own certificate is last. Each has ${FIELDS_DESCRIPTION}.`,
    ),
  },

  async read({ url, content, verify_chain, follow_redirects }, { provider, signal }) {
    const ask = async (server: URL) => {
      const { roots, proxyFor } = provider.tls;
      const trust = { context: roots, verify: verify_chain };
      const chain = await servedChain(server, { trust, proxyFor, followRedirects: follow_redirects, signal });
      return chain.map(parseCertificate).reverse();
    };
    const found =
      url === null
        ? [blame("content", () => readCertificate(content ?? ""))]
        : await blame("url", () => ask(new URL(url)).catch(advise));
    const certificates = found.map(fieldsOf);
    return { id: idOf(certificates), certificates };
  },
});
