import { hash } from "node:crypto";

const LARGEST = 2 ** 31 - 1;

/** Counting would start again with each new object, so a counter is a hash. It never stays the same by chance. */
export function counterFor(identity: string, before?: unknown): number {
  const counter = (hash("sha256", identity, "buffer").readUInt32BE() % LARGEST) + 1;
  return counter === before ? (counter % LARGEST) + 1 : counter;
}
