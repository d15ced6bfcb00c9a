/**
 * An error whose text was written for the user and holds no secret. It is the only kind whose text is ever shown:
 * parsers and libraries quote their input, so anything else that is thrown is reported by its name alone.
 */
export class Failure extends Error {
  override readonly name: string = "Failure";
  /** A few words that stay the same for one kind of fault, such as "Invalid private key". */
  readonly summary: string;
  /** The cause, and what to do about it. */
  readonly detail: string;

  constructor(summary: string, detail: string) {
    super(`${summary}: ${detail}`);
    this.summary = summary;
    this.detail = detail;
  }
}

/** The `code` of one of Node's errors, such as `ENOENT`. Unlike the message, it never quotes anything. */
export function errorCode(error: unknown): string | undefined {
  const code = error instanceof Error && "code" in error ? error.code : undefined;
  // Some of OpenSSL's have a slash, as ERR_SSL_SSL/TLS_ALERT_BAD_CERTIFICATE does.
  return typeof code === "string" && /^[A-Z][A-Z0-9_/]*$/.test(code) ? code : undefined;
}
