/** The one reader of PEM. It takes text as people save and paste it, and its errors quote only labels. */
import { Failure } from "../common/failure.ts";

export const MOST_PEM_BYTES = 4 * 1024 * 1024;

export const TRUSTED_CERTIFICATE = "TRUSTED CERTIFICATE";

const BEGIN_LINE = /-----BEGIN ((?:[\w .#]|-(?=\w)){1,40})-----/g;

export type PemKind = "private key" | "public key" | "certificate" | "certificate request";

export interface PemBlock {
  readonly kind: PemKind;
  readonly label: string;
  /** All that the block holds. In a `TRUSTED CERTIFICATE`, OpenSSL's trust settings follow the certificate. */
  readonly der: Buffer;
}

/** A block as found in the text. It has no body if its END line is missing, and no kind if its label is strange. */
interface Armoured<Kind = PemKind | undefined> {
  readonly kind: Kind;
  readonly label: string;
  readonly body: string | undefined;
}

export function writePem(label: string, der: Buffer): string {
  return `-----BEGIN ${label}-----\n${der.toString("base64").replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}

export const invalid = (kind: string, detail: string) => new Failure(`Invalid ${kind}`, detail);

export const damaged = (kind: PemKind) =>
  invalid(kind, `The ${kind} is damaged or cut off: part of it is missing or was changed. Copy it again, whole.`);

export const encryptedKey = () =>
  invalid(
    "private key",
    "The private key is encrypted with a passphrase. Decrypt it first, with `openssl pkey` or `ssh-keygen -p`.",
  );

export const unknownLabel = ({ kind, label }: PemBlock, known: string) =>
  invalid(kind, `A ${kind} labelled "${label}" cannot be read. Convert it to ${known}.`);

/** Runs a parser, whose own errors may quote the input, and reports any of them as damage. */
export function parsing<T>(kind: PemKind, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof Failure ? error : damaged(kind);
  }
}

function kindOf(label: string): PemKind | undefined {
  if (label.endsWith("PRIVATE KEY")) return "private key";
  if (label.endsWith("PUBLIC KEY")) return "public key";
  if (label.endsWith("CERTIFICATE REQUEST")) return "certificate request";
  return ["CERTIFICATE", "X509 CERTIFICATE", TRUSTED_CERTIFICATE].includes(label) ? "certificate" : undefined;
}

function scan(saved: string): Armoured[] {
  if (Buffer.byteLength(saved) > MOST_PEM_BYTES) {
    throw new Failure("PEM text too large", "PEM input is limited to 4 MiB. Pass only the blocks that are needed.");
  }
  // NULs come from UTF-16, and line ends spelt `\n` from JSON. A block that is commented out does not count.
  const text = saved
    .replaceAll("\0", "")
    .replace(/\\[rn]/g, "\n")
    .replace(/^[ \t\ufeff]*#.*/gm, "");
  const found: Armoured[] = [];
  for (const { 0: line, 1: label = "", index } of text.matchAll(BEGIN_LINE)) {
    const start = index + line.length;
    const end = text.indexOf("-----", start);
    const closed = end >= 0 && text.startsWith(`-----END ${label}-----`, end);
    found.push({ kind: kindOf(label), label, body: closed ? text.slice(start, end) : undefined });
  }
  return found;
}

function open({ kind, label, body }: Armoured<PemKind>): PemBlock {
  if (body === undefined) throw invalid(kind, `The ${kind} is cut off: its END line is missing. Copy it again, whole.`);
  if (kind === "private key" && (label.includes("ENCRYPTED") || body.includes("4,ENCRYPTED"))) throw encryptedKey();
  const base64 = body.replace(/^[ \t]*[\w-]+:.*/gm, "").replace(/\s+/g, "");
  if (!/^[A-Za-z0-9+/]+={0,2}$/.test(base64)) throw damaged(kind);
  return { kind, label, der: Buffer.from(base64, "base64") };
}

/** What the text seems to be, when it is not what was asked for. */
function diagnose(text: string, found: readonly Armoured[]): string {
  const block = found.find(({ kind }) => kind) ?? found[0];
  if (block) {
    const what = block.kind ? `a ${block.kind}` : "a block";
    return `this is ${what}, labelled "${block.label}". Check which file or attribute is passed here.`;
  }
  if (text.trim() === "") return "the text is empty.";
  if (/(?:ssh-(?:rsa|dss|ed25519)|ecdsa-sha2-nistp\d{3}) AAAA|BEGIN SSH2 PUBLIC KEY/.test(text)) {
    return "this is an SSH public key. Check which file or attribute is passed here.";
  }
  if (text.includes("PuTTY-User-Key-File")) return "this is a PuTTY key. Export it in OpenSSH format with PuTTYgen.";
  if (text.trimStart().startsWith("LS0tLS1CRUdJTi")) return "this is PEM encoded in base64. Use base64decode().";
  if (text.includes("-----BEGIN ")) return "no BEGIN line in the text announces one.";
  if (text.includes("-----END ")) return "the text is cut off: its BEGIN line is missing. Copy it again, whole.";
  return "the text has no BEGIN line. If it is the name of a file, read that with file().";
}

function select(text: string, kinds: readonly PemKind[]): [Armoured<PemKind>, ...Armoured<PemKind>[]] {
  const found = scan(text);
  const [first, ...rest] = found.filter((block): block is Armoured<PemKind> =>
    kinds.some((kind) => kind === block.kind),
  );
  if (first) return [first, ...rest];
  const wanted = kinds.join(", ").replace(/, (?!.*,)/, " or ");
  const summary = kinds.length === 1 ? wanted : "PEM text";
  throw invalid(summary, `Expected a ${wanted} in PEM format, but ${diagnose(text, found)}`);
}

/** The first block of any of these kinds. Other blocks, and text around them, are passed over. */
export const readPem = (text: string, ...kinds: PemKind[]): PemBlock => open(select(text, kinds)[0]);

/** Every block of a kind, in order. There is at least one. */
export const readAllPem = (text: string, kind: PemKind): PemBlock[] => select(text, [kind]).map(open);
