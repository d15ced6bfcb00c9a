// All of it is synchronous, so one resource's write never falls between another's look at a file and its removal.
import { hash } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { errorCode } from "../../common/failure.ts";
import { AttributeFailure } from "../../core/index.ts";

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "its file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would be larger than this process may write",
  ENOTDIR: "a part of its path is not a folder",
  ENAMETOOLONG: "its name is too long",
  ELOOP: "its path has a loop of symbolic links",
};

function attempt<T>(verb: string, filename: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const code = errorCode(error);
    if (!code) throw error;
    const detail = `The provider cannot ${verb} ${filename}: ${CAUSES[code] ?? "the system refused"} (${code}).`;
    throw new AttributeFailure("filename", `Cannot ${verb} the file`, detail);
  }
}

/** Undefined if nothing is there. A device or a folder is refused, because a write would take its place. */
export function findFile(filename: string): fs.Stats | undefined {
  const found = attempt("reach", filename, () => fs.statSync(filename, { throwIfNoEntry: false }));
  if (!found || found.isFile()) return found;
  throw new AttributeFailure("filename", "Not a regular file", `${filename} is a folder, a device or a pipe.`);
}

/** Always the same for one file, so that what a killed run left goes with the next write or the destroy. */
const draftOf = (filename: string) =>
  join(dirname(filename), `.tlsvault-${hash("sha256", basename(filename)).slice(0, 16)}.tmp`);

function makeFolder(folder: string, mode: number): void {
  if (fs.existsSync(folder) || dirname(folder) === folder) return;
  makeFolder(dirname(folder), mode);
  // The umask takes bits from the mode of a new folder.
  if (fs.mkdirSync(folder, { recursive: true, mode })) fs.chmodSync(folder, mode);
}

/** A reader finds the old content or the new, whole, and never under wider permissions than `modes.file`. */
export function writeFile(filename: string, content: string, modes: { file: number; folder: number }): fs.Stats {
  findFile(filename);
  return attempt("write", filename, () => {
    const draft = draftOf(filename);
    makeFolder(dirname(filename), modes.folder);
    try {
      fs.rmSync(draft, { force: true });
      fs.writeFileSync(draft, content, { flag: "wx", mode: modes.file & 0o600, flush: true });
      fs.chmodSync(draft, modes.file);
      fs.renameSync(draft, filename);
    } finally {
      fs.rmSync(draft, { force: true });
    }
    return fs.statSync(filename);
  });
}

export const setMode = (filename: string, mode: number) =>
  attempt("change", filename, () => fs.chmodSync(filename, mode));

/**
 * Whether another file has taken the place of the one that was there at this time. An edit in place keeps a file's time
 * of birth, and a faithful copy its time of change. Some file systems record no birth.
 */
export const isNewerThan = ({ birthtimeMs, mtimeMs }: fs.Stats, time: string) =>
  Math.floor(Math.min(birthtimeMs || mtimeMs, mtimeMs)) > Date.parse(time);

export function removeFile(filename: string): void {
  attempt("remove", filename, () => {
    for (const path of [draftOf(filename), filename]) fs.rmSync(path, { force: true });
  });
}
