// Finds secrets, or pieces of them, in anything that a run prints or leaves on disk.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { readPrivateKey } from "../../src/pki/private-key.ts";

/** Bytes, by a name for where they were seen. */
export type Evidence = [place: string, bytes: Buffer];

const PIECE = 12;

export const newMarker = () => randomBytes(18).toString("hex");

/** Of a key, only the private number is secret. Of other long values, only the middle is sure to be unlike any other. */
function piecesOf(secret: string): Buffer[] {
  const bytes = secret.includes("PRIVATE KEY")
    ? Buffer.from(readPrivateKey(secret).export({ format: "jwk" }).d ?? "", "base64url")
    : Buffer.from(secret);
  const count = Math.min(3, Math.floor(bytes.length / PIECE));
  if (count === 0) throw new Error("A secret is too short to be told from chance.");
  const start = (bytes.length - count * PIECE) >> 1;
  return Array.from({ length: count }, (_, index) => bytes.subarray(start + index * PIECE).subarray(0, PIECE));
}

/** Decodes whatever looks like base64, from each of the four places where a group of its characters can begin. */
function decoded(bytes: Buffer): Buffer {
  const runs = new Set(bytes.toString("latin1").match(/[\w+/-]{16,}/g));
  return Buffer.concat([...runs].flatMap((run) => [0, 1, 2, 3].map((skip) => Buffer.from(run.slice(skip), "base64"))));
}

/** Nothing, if a running program has removed or replaced what was listed a moment ago. Any other error is thrown. */
function unlessGone<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return [];
    throw error;
  }
}

function contentsOf(place: string, bytes: Buffer): Evidence[] {
  if (bytes.toString("latin1", 0, 4) !== "PK\x03\x04") return [[place, bytes]];
  return Object.entries(unzipSync(bytes)).map(([entry, content]) => [`${place}/${entry}`, Buffer.from(content)]);
}

/**
 * Each file under a folder, and each entry of those that are zip archives, as saved plans are. The folder itself must
 * exist. It is walked entry by entry, so that one which goes meanwhile hides none of the others.
 */
export function filesIn(name: string, folder: string): Evidence[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const [place, path] = [`${name}/${entry.name}`, join(folder, entry.name)];
    if (entry.isDirectory()) return unlessGone(() => filesIn(place, path));
    return entry.isFile() ? unlessGone(() => contentsOf(place, fs.readFileSync(path))) : [];
  });
}

/** Lines such as "token in log". Two layers of base64 are undone: private state is one, and a PEM inside it another. */
export function findLeaks(secrets: Iterable<[name: string, secret: string]>, evidence: Evidence[]): string[] {
  const sought = [...secrets].map(([name, secret]) => ({ name, pieces: piecesOf(secret) }));
  const found = evidence.flatMap(([place, bytes]) => {
    const once = decoded(bytes);
    const layers = Buffer.concat([bytes, once, decoded(once)]);
    const present = sought.filter(({ pieces }) => pieces.some((piece) => layers.includes(piece)));
    return present.map(({ name }) => `${name} in ${place}`);
  });
  return [...new Set(found)].sort();
}
