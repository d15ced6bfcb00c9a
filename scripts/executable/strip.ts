// Takes the symbols out of a Linux executable. `strip` would too, but not every machine has the same release of it.

const ELF_64_LITTLE_ENDIAN = "\x7fELF\x02\x01";
/** Where the file's header has its fields, and where a section's header has its own. */
const FILE = { sectionsAt: 0x28, sectionCount: 0x3c, namesIndex: 0x3e };
const SECTION = { type: 0x04, flags: 0x08, offset: 0x18, size: 0x20, length: 0x40 };
const LOADED = 2;
/** The type of a section that is in memory only. */
const NO_BITS = 8;

const numberAt = (bytes: Buffer, position: number) => Number(bytes.readBigUInt64LE(position));
const startOf = (section: Buffer) => numberAt(section, SECTION.offset);
const endOf = (section: Buffer) => startOf(section) + numberAt(section, SECTION.size);
const isLoaded = (section: Buffer) => (numberAt(section, SECTION.flags) & LOADED) !== 0;

/** A copy that ends after the last section that is loaded, and a list of the sections. Other formats stay as they are. */
export function withoutSymbols(file: Buffer): Buffer {
  if (file.toString("latin1", 0, ELF_64_LITTLE_ENDIAN.length) !== ELF_64_LITTLE_ENDIAN) return file;
  const sections = Array.from({ length: file.readUInt16LE(FILE.sectionCount) }, (_, index) => {
    const start = numberAt(file, FILE.sectionsAt) + index * SECTION.length;
    return Buffer.from(file.subarray(start, start + SECTION.length));
  });
  const namesSection = sections[file.readUInt16LE(FILE.namesIndex)];
  if (!namesSection) return file;
  const names = file.subarray(startOf(namesSection), endOf(namesSection));
  const loaded = sections.filter((section) => isLoaded(section) && section.readUInt32LE(SECTION.type) !== NO_BITS);
  const end = Math.ceil(Math.max(...loaded.map(endOf)) / 8) * 8;

  // A header of zeros stands for no section, so the others keep their numbers.
  for (const section of sections) if (!isLoaded(section) && section !== namesSection) section.fill(0);
  namesSection.writeBigUInt64LE(BigInt(end + sections.length * SECTION.length), SECTION.offset);
  const stripped = Buffer.concat([file.subarray(0, end), ...sections, names]);
  stripped.writeBigUInt64LE(BigInt(end), FILE.sectionsAt);
  return stripped;
}
