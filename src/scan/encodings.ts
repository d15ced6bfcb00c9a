// The ways in which a secret is wrapped inside other values: JSON, XML, URLs, base64, gzip and PEM.
import { constants, gunzipSync } from "node:zlib";
import { errorCode, Failure } from "../common/failure.ts";

/** How many times one kind of wrapping is undone. */
const MOST_DEPTH = 5;
const MOST_UNZIPPED_BYTES = 64 * 1024 * 1024;

const JSON_ESCAPE = /\\(?:u[\da-fA-F]{4}|["\\/bfnrt])/g;
const XML_ESCAPE = /&(?:(amp|lt|gt|quot|apos)|#(\d{1,5}|x[\da-fA-F]{1,4}));/g;
const XML_ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
const URL_ESCAPES = /(?:%[\da-fA-F]{2}){1,4096}/g;
/** A run that goes on over line ends where its lines are as long as those of wrapped base64. */
const BASE64 = /(?<![\w+/-])[\w+/-]{24}[\w+/-]*(?:(?<=[\w+/-]{60})\r?\n *[\w+/-]+)*/g;

const fromBase64 = (text: string) => Buffer.from(text, "base64");

function unzip(bytes: Buffer): string | undefined {
  try {
    return gunzipSync(bytes, { maxOutputLength: MOST_UNZIPPED_BYTES, finishFlush: constants.Z_SYNC_FLUSH }).toString();
  } catch (error) {
    if (errorCode(error) !== "ERR_BUFFER_TOO_LARGE") return undefined;
    throw new Failure("Value too large", "a compressed value in the state unpacks to more than the limit of 64 MiB.");
  }
}

/** The text that a run of base64 encodes. Most runs are names and digests, which their first bytes give away. */
function decodedText(run: string): string | undefined {
  if (run.startsWith("H4sI")) return unzip(fromBase64(run));
  const start = fromBase64(run.slice(0, 24));
  // PowerShell takes its commands as UTF-16.
  const encoding = start[1] === 0 && start[3] === 0 ? "utf16le" : "utf8";
  // The last character may be cut in two.
  const isText = !/(?![\t\r\n])[\p{Cc}\ufffd]/u.test(start.toString(encoding).slice(0, -1));
  return isText ? fromBase64(run).toString(encoding) : undefined;
}

const UNESCAPES = [
  (text: string) => text.replace(JSON_ESCAPE, (escaped) => JSON.parse(`"${escaped}"`)),
  (text: string) =>
    text.replace(
      XML_ESCAPE,
      (_, name: string, code: string) => XML_ENTITIES[name] ?? String.fromCodePoint(Number(`0${code}`)),
    ),
  (text: string) => text.replace(URL_ESCAPES, (escaped) => Buffer.from(escaped.replaceAll("%", ""), "hex").toString()),
];

/** Visits a text, and then each text that is encoded in it. */
export function eachLayer(outer: string, visit: (text: string) => void, depth = 0): void {
  let text = outer;
  visit(text);
  for (const undo of UNESCAPES) {
    for (let times = 0; times < MOST_DEPTH; times++) {
      const plainer = undo(text);
      if (plainer.length === text.length) break;
      text = plainer;
      visit(text);
    }
  }
  if (depth === MOST_DEPTH) return;
  for (const run of text.match(BASE64) ?? []) {
    if (run.includes("\n")) visit(run.replace(/\s/g, ""));
    const decoded = decodedText(run);
    if (decoded) eachLayer(decoded, visit, depth + 1);
  }
}

const MOST_SPELT = 128;

/**
 * A value, and the spellings of it that `eachLayer` would pass over: in base64 that is short, binary or joined to other
 * text, at each of the three offsets, and in a URL, where a space may be a plus. A long value needs no such help.
 */
export function spellingsOf(value: string): Set<string> {
  if (value.length > MOST_SPELT) return new Set([value]);
  const bytes = Buffer.from(value);
  const encoded = (["base64", "base64url"] as const).flatMap((alphabet) =>
    [0, 1, 2].map((offset) => {
      const shifted = Buffer.concat([Buffer.alloc(offset), bytes]);
      // The characters at either end depend on the neighbouring bytes too.
      return shifted.toString(alphabet).slice(Math.ceil((offset * 4) / 3), Math.floor((shifted.length * 4) / 3));
    }),
  );
  return new Set([value, value.replaceAll(" ", "+"), ...encoded]);
}

const PRIVATE_KEY =
  /-----BEGIN[ +][A-Z\d +]{0,20}PRIVATE[ +]KEY(?:[ +]BLOCK)?-----(?=([^-]*(?:-(?!----)[^-]*){0,99}))/g;

/**
 * The base64 of each PEM private key, however its lines are laid out. A BEGIN line with no key after it, as in a
 * script, is none. One that still has escapes in it is left to the next layer.
 */
export function privateKeysIn(text: string): string[] {
  if (!text.includes("-----BEGIN")) return [];
  return [...text.matchAll(PRIVATE_KEY)]
    .map(([, body = ""]) => body)
    .filter((body) => /[A-Za-z\d+/]{40}/.test(body.slice(0, 256)) && !/\\[rn]|%0A|&#/i.test(body.slice(0, 256)))
    .map((body) => body.replace(/[^A-Za-z\d+/]/g, ""));
}
