import { hash } from "node:crypto";

/** Unicode's white space in UTF-8, one character for each byte. */
const SPACES = [
  ..."\t\n\v\f\r \u0085\u00a0\u1680\u2028\u2029\u202f\u205f\u3000",
  ...Array.from({ length: 11 }, (_, index) => String.fromCharCode(0x2000 + index)),
].map((space) => Buffer.from(space).toString("latin1"));

/**
 * The hash behind the ids of hashicorp/tls, and behind what its 3.x releases stored in place of PEM arguments:
 * SHA-1 after trimming white space, even from binary data. It names things and protects nothing.
 */
export function trimmedSha1(data: string | Buffer): string {
  const bytes = Buffer.from(data);
  const text = bytes.toString("latin1");
  let [start, end] = [0, text.length];
  const leading = () => SPACES.find((space) => text.startsWith(space, start));
  const trailing = () => SPACES.find((space) => end > start && text.endsWith(space, end));
  for (let space = leading(); space; space = leading()) start += space.length;
  for (let space = trailing(); space; space = trailing()) end -= space.length;
  return hash("sha1", bytes.subarray(start, end));
}
