// Node ends a snapshot with compiled code for each of its own modules, and every start copies all 3.6 MB of it.
// This keeps the tenth that a start uses. A module whose code is missing is compiled from its source when it is loaded.

/** Counts and lengths take eight bytes, and each text or block of bytes follows its length. */
const WORD = 8;
/** The magic number, the flags, and the rule for NODE_OPTIONS. The script's name and the snapshot come next. */
const HEADER = 9;
/** The end of a name's length, the name, the length of the code, and V8's magic number. */
const FIRST_ENTRY = /(?<=\0{7})[\w/.-]+.{4}\0{4}..\xde\xc0/s;

function word(value: number): Buffer {
  const bytes = Buffer.alloc(WORD);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes;
}

/** Takes and gives what `node --experimental-sea-config` writes. */
export function keepCodeCacheOf(modules: ReadonlySet<string>, blob: Buffer): Buffer {
  const wordAt = (position: number) => Number(blob.readBigUInt64LE(position));
  const after = (position: number) => position + WORD + wordAt(position);
  const snapshotStart = after(HEADER);
  const snapshotEnd = after(snapshotStart);
  const countAt = blob.toString("latin1").search(FIRST_ENTRY) - 2 * WORD;

  const kept: Buffer[] = [];
  let position = countAt + WORD;
  for (let left = wordAt(countAt); left > 0; left--) {
    const end = after(after(position));
    if (modules.has(blob.toString("latin1", position + WORD, after(position)))) kept.push(blob.subarray(position, end));
    position = end;
  }
  if (position !== snapshotEnd) throw new Error(`Node ${process.version} lays out its snapshot in an unknown way.`);

  const snapshot = Buffer.concat([blob.subarray(snapshotStart + WORD, countAt), word(kept.length), ...kept]);
  return Buffer.concat([blob.subarray(0, snapshotStart), word(snapshot.length), snapshot, blob.subarray(snapshotEnd)]);
}
