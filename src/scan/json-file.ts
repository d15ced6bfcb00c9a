// Reads a JSON file as people save it. Whatever is not whole and readable is an error, never an empty result.
import { isUtf8 } from "node:buffer";
import { createReadStream, fstatSync, openSync } from "node:fs";
import { getSystemErrorMessage } from "node:util";
import { Failure } from "../common/failure.ts";
import { faultIn, type Json } from "../common/json.ts";

const MOST_BYTES = 512e6;
const STDIN = 0;

export const PIPE_ADVICE = "Run `terraform state pull | terraform-provider-tlsvault scan`.";

function checkSize(bytes: number): void {
  if (bytes > MOST_BYTES) throw new Failure("File too large", `scan reads at most ${MOST_BYTES / 1e6} MB.`);
}

/** The bytes of a file, or without one, of standard input. */
export async function readBytes(file: string | undefined): Promise<Buffer> {
  if (file === undefined && process.stdin.isTTY) throw new Failure("No state given", `name a file. Or: ${PIPE_ADVICE}`);
  try {
    const fd = file === undefined ? STDIN : openSync(file, "r");
    checkSize(fstatSync(fd).size);
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of fd === STDIN ? process.stdin : createReadStream("", { fd, highWaterMark: 2 ** 20 })) {
      size += chunk.length;
      checkSize(size);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    if (!(error instanceof Error && "errno" in error && typeof error.errno === "number")) throw error;
    throw new Failure(`Cannot read ${file ?? "standard input"}`, `${getSystemErrorMessage(error.errno)}.`);
  }
}

const savedPlan = () =>
  new Failure("Saved plan", "scan reads a plan as JSON, which `terraform show -json FILE` prints.");

const encrypted = (tool: string) => (subject: string) =>
  new Failure(`Encrypted ${subject}`, `decrypt it with ${tool}, and use the result.`);

/** Files that people keep beside a state, by their first bytes. */
const OTHER_FILES: [start: string, failure: (subject: string) => Failure][] = [
  ["PK\x03\x04", savedPlan],
  [
    '{"@level"',
    () => new Failure("Log of a run", "save the plan with -out=FILE, and scan `terraform show -json FILE`."),
  ],
  ["\x1f\x8b", (subject) => new Failure(`Compressed ${subject}`, "unpack it with gunzip, and use the result.")],
  ["age-encryption.org/", encrypted("age")],
  ["-----BEGIN AGE", encrypted("age")],
  ["-----BEGIN PGP", encrypted("gpg")],
  ["Salted__", encrypted("openssl")],
  ["\0GITCRYPT", encrypted("git-crypt")],
];

/** JSON starts with an ASCII character, so UTF-16 shows even without a byte order mark. PowerShell 5 writes ANSI too. */
function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xfe || bytes[0] === 0) return "utf-16be";
  if (bytes[0] === 0xff || bytes[1] === 0) return "utf-16le";
  return isUtf8(bytes) || bytes[0] === 0xef ? "utf-8" : "windows-1252";
}

function invalidJson(text: string, error: unknown, subject: string): Failure {
  if (!text.startsWith("{") && /^\{\s*"/m.test(text)) {
    const examples = "such as a comment, a Markdown fence, or the message of a wrapper around terraform";
    return new Failure(`Text before the ${subject}`, `remove what precedes the JSON, ${examples}.`);
  }
  if (!text.startsWith("{")) return new Failure(`Not a ${subject}`, "it is not a JSON object.");
  const message = error instanceof Error ? error.message : "";
  const position = Number(/ at position (\d+) \(line \d+ column \d+\)$/.exec(message)?.[1]);
  return message.startsWith("Unexpected end") || position >= text.length
    ? new Failure(`The ${subject} is cut off`, "its JSON ends too early. Pull or copy it again, whole.")
    : new Failure("Invalid JSON", `the ${subject} is not valid JSON${faultIn(text, error)}.`);
}

/** `subject` is what the file should be, such as "state". */
export function parseJsonFile(bytes: Buffer, subject: string): Json {
  const start = bytes.toString("latin1", 0, 32);
  for (const [signature, failure] of OTHER_FILES) if (start.startsWith(signature)) throw failure(subject);
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).trim();
  if (text === "") {
    const cause = "A command prints nothing if it fails, nor does `terraform state pull` before the first apply.";
    throw new Failure("Empty input", `there is no ${subject} in it. ${cause}`);
  }
  try {
    // Not parseJson: exact numbers are of no use here, and would make a large state many times slower to read.
    return JSON.parse(text);
  } catch (error) {
    throw invalidJson(text, error, subject);
  }
}
