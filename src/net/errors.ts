import { errorCode, Failure } from "../common/failure.ts";

/** What went wrong, in the terms that decide what to do about it. */
export type NetworkFault = "unreachable" | "untrusted" | "wrong-name" | "handshake" | "proxy" | "too-large";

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

const CAUSES: readonly (readonly [code: RegExp, fault: NetworkFault, cause: string])[] = [
  [/^ECONNREFUSED$/, "unreachable", "the connection was refused"],
  [/^(ENOTFOUND|EAI_AGAIN)$/, "unreachable", "the host name was not found"],
  [/^(EHOSTUNREACH|ENETUNREACH)$/, "unreachable", "there is no route to the host"],
  [/^ETIMEDOUT$/, "unreachable", "the connection timed out"],
  [/^(ECONNRESET|EPIPE)$/, "unreachable", "the connection was closed before the reply was complete"],
  [/^HPE_/, "unreachable", "the reply is not HTTP"],
  [/^ERR_TLS_CERT_ALTNAME/, "wrong-name", "the server's certificate is for another name"],
  [/^CERT_HAS_EXPIRED$/, "untrusted", "the server's certificate has expired"],
  [/^CERT_NOT_YET_VALID$/, "untrusted", "the server's certificate is not valid yet"],
  [/SELF_SIGNED|^UNABLE_TO_(GET|VERIFY)/, "untrusted", "the server's certificate is signed by an unknown authority"],
  [/ALERT_CERTIFICATE_REQUIRED/, "handshake", "the server demands a client certificate"],
  [/ALERT_.*(CERTIFICATE|UNKNOWN_CA)/, "handshake", "the server refused the client certificate"],
  [/^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)$/, "handshake", "the server does not speak TLS"],
  [/^ERR_SSL_.*(HANDSHAKE|PROTOCOL|UNRECOGNIZED_NAME)/, "handshake", "the TLS handshake failed"],
  [/^(CERT_|INVALID_(CA|PURPOSE)$|PATH_LENGTH_EXCEEDED$)/, "untrusted", "the server's certificate is not valid"],
];

/** Explains one of Node's errors by its code alone, because their messages and properties can hold a request. */
export function networkError(error: unknown, peer: string, sent = false): Failure {
  if (error instanceof Failure) return error;
  const code = errorCode(error);
  const [, fault = "unreachable", cause = "the connection failed"] = CAUSES.find(([is]) => is.test(code ?? "")) ?? [];
  // TLS 1.3 refuses a client certificate after our side of the handshake, but before it reads any request.
  const received = sent && fault === "unreachable";
  return new NetworkError(fault, `Could not talk to ${peer}: ${cause}${code ? ` (${code})` : ""}.`, received);
}
