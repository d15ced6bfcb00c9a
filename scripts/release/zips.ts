// Zips whose bytes depend on their contents alone. fflate is plain JavaScript, so it compresses alike on every machine.
import { hash } from "node:crypto";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import { deflate, deflateSync, unzipSync, Zip, type ZipInputFile } from "fflate";

/** A zip holds local time, so this is the same in every time zone. */
const MODIFIED = new Date(2000, 0, 1);
const DEFLATED = 8;
const UNIX = 3;
const REGULAR_FILE = 0o100000;
const EXECUTABLE = 0o755;
/** Where a file's header has the lengths of its name and of its extra field, which lie between it and the data. */
const HEADER = { nameLength: 26, extraLength: 28, length: 30 };

interface Entry {
  name: string;
  mode: number;
  content: Uint8Array;
  compressed: Uint8Array;
}

/** fflate's own `zip` would store the files in the order in which its threads finish them. */
function zipOf(entries: Entry[]): Buffer {
  const chunks: Uint8Array[] = [];
  const archive = new Zip((error, chunk) => {
    if (error) throw error;
    chunks.push(chunk);
  });
  for (const { name, mode, content, compressed } of entries) {
    const file: ZipInputFile = {
      filename: name,
      mtime: MODIFIED,
      // Without a Unix origin and mode, Terraform unpacks a file that it cannot run.
      os: UNIX,
      attrs: (REGULAR_FILE | mode) * 0x10000,
      compression: DEFLATED,
      size: content.length,
      crc: crc32(content),
    };
    archive.add(file);
    file.ondata?.(null, new Uint8Array(compressed), true);
  }
  archive.end();
  return Buffer.concat(chunks);
}

/** The executable comes first, and is compressed on a thread of its own. */
export async function zipPackage(name: string, content: Uint8Array, texts: Record<string, string>): Promise<Buffer> {
  const compressed = await promisify<Uint8Array, Uint8Array>(deflate)(content);
  const others = Object.entries(texts).map(([name, text]) => {
    const content = Buffer.from(text);
    return { name, mode: 0o644, content, compressed: deflateSync(content) };
  });
  return zipOf([{ name, mode: EXECUTABLE, content, compressed }, ...others]);
}

export interface OpenedPackage {
  /** The SHA-256 of each file, by name. */
  digests: Record<string, string>;
  executableDigest: string;
  /** A zip of the executable alone under another name. It takes the compressed bytes over as they are. */
  zipExecutableAs(name: string): Buffer;
}

/** Opens what `zipPackage` wrote. */
export function openPackage(zip: Buffer): OpenedPackage {
  const compressedSizes: number[] = [];
  const files = unzipSync(zip, { filter: ({ size }) => compressedSizes.push(size) > 0 });
  const [content = new Uint8Array()] = Object.values(files);
  const start = HEADER.length + zip.readUInt16LE(HEADER.nameLength) + zip.readUInt16LE(HEADER.extraLength);
  const compressed = zip.subarray(start, start + (compressedSizes[0] ?? 0));
  return {
    digests: Object.fromEntries(Object.entries(files).map(([name, bytes]) => [name, hash("sha256", bytes)])),
    executableDigest: hash("sha256", content),
    zipExecutableAs: (name) => zipOf([{ name, mode: EXECUTABLE, content, compressed }]),
  };
}
