export type LogLevel = "trace" | "debug" | "info" | "warn" | "error";

/** Writes one line to Terraform's log. A message never holds a secret, a token, or a part of one. */
export type Log = (level: LogLevel, message: string) => void;
