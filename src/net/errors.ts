import { errorCode, Failure } from "../common/failure.ts";

/** What went wrong, in the terms that decide what to do about it. */
export type NetworkFault =
  | "unreachable"
  /** The chain leads to no authority that is trusted. */
  | "untrusted"
  /** The chain has a defect, which trusting another authority does not mend. */
  | "bad-certificate"
  | "wrong-name"
  | "not-tls"
  | "client-certificate"
  | "handshake"
  | "proxy"
  | "too-large";

/** A connection or an exchange that failed. Its text holds nothing that was sent or received. */
export class NetworkError extends Failure {
  readonly fault: NetworkFault;
  /** Whether the server may have received a request. */
  readonly sent: boolean;

  constructor(fault: NetworkFault, detail: string, sent = false) {
    super("Connection failed", detail);
    this.fault = fault;
    this.sent = sent;
  }
}

const couldNotTalk = (peer: string, cause: string) => `Could not talk to ${peer}: ${cause}.`;

export function wrongName(peer: string, name: string, hasAltNames: boolean): NetworkError {
  const cause = hasAltNames
    ? `the server's certificate is for another name: ${name} is not among its subject alternative names`
    : "the server's certificate has no subject alternative name, and its common name does not count. " +
      `It must be issued again, with ${name} as such a name`;
  return new NetworkError(hasAltNames ? "wrong-name" : "bad-certificate", couldNotTalk(peer, cause));
}

/** By Node's code for an error, or by OpenSSL's words where Node has none. The first that fits counts. */
const CAUSES: readonly (readonly [is: RegExp, fault: NetworkFault, cause: string])[] = [
  [/^ECONNREFUSED$/, "unreachable", "the connection was refused"],
  [/^(ENOTFOUND|EAI_AGAIN)$/, "unreachable", "the host name was not found"],
  [/^(EHOSTUNREACH|ENETUNREACH)$/, "unreachable", "there is no route to the host"],
  [/^ETIMEDOUT$/, "unreachable", "the connection timed out"],
  [/^(ECONNRESET|EPIPE)$/, "unreachable", "the connection was closed before the reply was complete"],
  [/^EPROTO$/, "unreachable", "the server broke the rules of TLS"],
  [/^HPE_/, "unreachable", "the reply is not HTTP"],

  [
    /^CERT_HAS_EXPIRED$/,
    "bad-certificate",
    "the server's certificate has expired, or that of one of its authorities has",
  ],
  [
    /^CERT_NOT_YET_VALID$/,
    "bad-certificate",
    "the server's certificate is not valid yet, or that of one of its authorities is not",
  ],
  [/SELF_SIGNED|^UNABLE_TO_(GET|VERIFY)/, "untrusted", "the server's certificate is signed by an unknown authority"],
  // An authority that was made again under its old name looks like this.
  [/^CERT_SIGNATURE_FAILURE$/, "untrusted", "a signature in the server's chain is wrong"],
  [
    /^INVALID_CA$|certificate signing/,
    "bad-certificate",
    "the server's chain has an issuer that may not sign certificates",
  ],
  [
    /^INVALID_PURPOSE$/,
    "bad-certificate",
    "the key usages, CA flags or trust settings in the server's chain do not allow it to serve TLS",
  ],
  [/^PATH_LENGTH_EXCEEDED$/, "bad-certificate", "the server's chain is longer than one of its authorities allows"],
  [/subtree violation/, "bad-certificate", "the server's certificate has a name that its authority may not issue for"],
  [/key too weak/, "bad-certificate", "a key in the server's chain is too weak: RSA needs at least 1024 bits"],
  [
    /digest algorithm too weak/,
    "bad-certificate",
    "the server's chain is signed with SHA-1 or MD5, which are too weak",
  ],

  [/ALERT_CERTIFICATE_REQUIRED/, "client-certificate", "the server demands a client certificate"],
  [/ALERT_.*(CERTIFICATE|UNKNOWN_CA)/, "client-certificate", "the server refused the client certificate"],
  [/^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)$/, "not-tls", "the server does not speak TLS"],
  [/ALERT_PROTOCOL_VERSION|UNSUPPORTED_PROTOCOL/, "handshake", "the server speaks neither TLS 1.2 nor TLS 1.3"],
  [/UNRECOGNIZED_NAME/, "handshake", "the server has no certificate for this name"],
  [/DH_(PARAM_SIZE|KEY_TOO_SMALL)/, "handshake", "the server's Diffie-Hellman group has fewer than 2048 bits"],
  [
    /ALERT_HANDSHAKE_FAILURE/,
    "client-certificate",
    "the TLS handshake failed. The server wants a client certificate, a renegotiation, or a cipher that is not offered",
  ],
];

/** Node's codes for a chain that OpenSSL refused. The message of these is one of OpenSSL's fixed phrases. */
const REFUSED_CHAIN = /^(UNSPECIFIED$|CERT_|ERROR_IN_CERT_|UNABLE_TO_|INVALID_)/;

function explain(error: unknown, sent: boolean): readonly [NetworkFault, string] {
  const code = errorCode(error) ?? "";
  const phrase = REFUSED_CHAIN.test(code) && error instanceof Error ? error.message : undefined;
  const known = CAUSES.find(([is]) => is.test(code === "UNSPECIFIED" ? (phrase ?? "") : code));
  if (known) return [known[1], known[2] + (code === "UNSPECIFIED" ? "" : ` (${code})`)];
  if (phrase) return ["bad-certificate", `the server's certificate is not valid: ${phrase}`];
  const reason = /^ERR_(?:SSL|OSSL|TLS)_(.+)/.exec(code)?.[1]?.toLowerCase().replaceAll("_", " ");
  if (!reason) return ["unreachable", `the connection failed${code && ` (${code})`}`];
  return sent
    ? ["unreachable", `the TLS connection broke: ${reason}`]
    : ["handshake", `the TLS handshake failed: ${reason}`];
}

/** Explains one of Node's errors without its message and properties, which can hold a request. */
export function networkError(error: unknown, peer: string, sent = false): Failure {
  if (error instanceof Failure) return error;
  const [fault, cause] = explain(error, sent);
  // TLS 1.3 refuses a client certificate after our side of the handshake, but before it reads any request.
  return new NetworkError(fault, couldNotTalk(peer, cause), sent && fault === "unreachable");
}
