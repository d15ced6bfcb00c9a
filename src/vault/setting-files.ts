// Reads the files that settings name, and blames the setting when one cannot be read.
import { readFileSync } from "node:fs";
import { errorCode } from "../common/failure.ts";
import { invalidSetting } from "./settings.ts";

/** Runs `read`, and explains a failure by the setting that named the path. */
export function reading<T>(path: string, source: string, read: (path: string) => T): T {
  try {
    return read(path);
  } catch (error) {
    // Someone who mistakes the setting may have put the secret itself where its path belongs.
    const what = /\n|-----/.test(path) || path.length > 255 ? "its value, which must be a path" : path;
    throw invalidSetting(`${source}: could not read ${what} (${errorCode(error) ?? "unknown error"}).`);
  }
}

/** The text of a file, in UTF-8 or, as PowerShell saves it, UTF-16, without a byte order mark. */
export function readText(path: string, source: string): string {
  const bytes = reading(path, source, (path) => readFileSync(path));
  if (bytes[0] === 0xfe && bytes[1] === 0xff && bytes.length % 2 === 0) bytes.swap16();
  return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8").replace(/^\uFEFF/, "");
}
