import { writeSync } from "node:fs";
import type { Log, LogLevel } from "../common/log.ts";

const LEVELS: readonly LogLevel[] = ["trace", "debug", "info", "warn", "error"];

/** Terraform splits longer lines, and then no longer reads them as JSON. Escaping can make a character six. */
const LONGEST_MESSAGE = 10_000;

/** Writes to standard error at once. It may be a broken pipe by now, which must not stop the cleaning up. */
function writeError(line: string): void {
  try {
    writeSync(2, `${line}\n`);
  } catch {
    // Nobody is left to tell.
  }
}

/** One line of Terraform's log. Its parser wants six digits of a second, and takes the line as plain text otherwise. */
export function logLine(level: LogLevel, message: string, time: Date): string {
  const timestamp = time.toISOString().replace("Z", "000Z");
  return JSON.stringify({ "@level": level, "@message": message.slice(0, LONGEST_MESSAGE), "@timestamp": timestamp });
}

/** A log that writes only what Terraform would keep. */
export function createLog(env: NodeJS.ProcessEnv, write = writeError): Log {
  const setting = (env.TF_LOG_PROVIDER || env.TF_LOG || "off").toLowerCase();
  // To Terraform, any word that is not a level means trace.
  const lowest = setting === "off" ? LEVELS.length : Math.max(0, LEVELS.indexOf(setting as LogLevel));
  return (level, message) => {
    if (LEVELS.indexOf(level) >= lowest) write(logLine(level, message, new Date()));
  };
}
