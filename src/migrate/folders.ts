// Reads the files of a configuration and of its modules from disk, and writes them back: all of them or none.
import { isUtf8 } from "node:buffer";
import {
  accessSync,
  chmodSync,
  chownSync,
  constants,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, posix, relative, resolve, sep } from "node:path";
import { errorCode, Failure } from "../common/failure.ts";
import { isJsonArray, member } from "../common/json.ts";
import type { Change } from "./hcl/editor.ts";
import { parseJsonFile } from "./hcl/json.ts";
import { parseFile } from "./hcl/parse.ts";
import type { File } from "./hcl/syntax.ts";
import type { TreeParser } from "./hcl/tree.ts";

/** Every path is relative to the configuration's folder. */
export interface Folders {
  filesIn(folder: string): readonly File[];
  /** Whether it is a link, or one of the files that have been read is a link to it. */
  isLinked(file: File): boolean;
  /** Where a `module` block leads. `key` has the names of the calls from the root down to it. */
  calledBy(
    folder: string,
    key: readonly string[],
    source: string | undefined,
  ): { folder: string; isDownloaded: boolean };
}

export const notInitialised = (what: string) => new Failure("Not initialised", `${what} Run \`terraform init\` first.`);

function attempt<T>(action: string, path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const code = errorCode(error);
    throw code ? new Failure(`Cannot ${action} ${path}`, `the system answered ${code}. No file was changed.`) : error;
  }
}

/** Terraform allows any bytes in a comment. Each that is not UTF-8 becomes half a surrogate pair, which no text has. */
function decode(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const part = Buffer.from(run, "latin1");
    return isUtf8(part) ? part.toString() : Array.from(part, (byte) => String.fromCharCode(0xdc00 + byte)).join("");
  });
}

export function encode(text: string): Buffer {
  const parts = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0)) : Buffer.from(part))));
}

/** OpenTofu reads `a.tofu` in the place of `a.tf`, and Terraform never does. Neither reads hidden files. */
function configurationFiles(names: readonly string[], isTofu: boolean): string[] {
  const tofu = new Set(isTofu ? names.filter((name) => /\.tofu(\.json)?$/.test(name)) : []);
  const plain = names.filter(
    (name) => /\.tf(\.json)?$/.test(name) && !tofu.has(name.replace(/\.tf(?=(\.json)?$)/, ".tofu")),
  );
  return [...plain, ...tofu].filter((name) => !name.startsWith(".")).sort();
}

export function foldersOnDisk(dir: string, parse: TreeParser, isTofu: boolean): Folders {
  const root = attempt("read", dir, () => realpathSync(dir));
  const named = (path: string) =>
    attempt("read", path, () => relative(root, realpathSync(resolve(root, path)))).replaceAll(sep, "/") || ".";
  const manifest = resolve(root, process.env.TF_DATA_DIR || ".terraform", "modules", "modules.json");

  function installed(key: string) {
    const text = existsSync(manifest) ? attempt("read", manifest, () => readFileSync(manifest, "utf8")) : "{}";
    const records = member(JSON.parse(text), "Modules");
    const record = (isJsonArray(records) ? records : []).find((it) => member(it, "Key") === key);
    const folder = member(record, "Dir");
    if (typeof folder !== "string") throw notInitialised(`the module ${key} is not installed.`);
    return { folder: named(folder), isDownloaded: !/^\.\.?[/\\]/.test(String(member(record, "Source"))) };
  }

  const linked = new Set<string>();
  function read(path: string): File {
    const bytes = attempt("read", path, () => readFileSync(join(root, path)));
    if (lstatSync(join(root, path)).isSymbolicLink()) linked.add(path).add(named(path));
    if (bytes.includes(0)) throw new Failure(`Cannot parse ${path}`, "it is not UTF-8, which Terraform needs.");
    return path.endsWith(".json") ? parseJsonFile(path, decode(bytes)) : parseFile(parse, path, decode(bytes));
  }

  return {
    filesIn(folder) {
      const entries = attempt("read", folder, () => readdirSync(join(root, folder), { withFileTypes: true }));
      const names = entries.filter((entry) => !entry.isDirectory()).map(({ name }) => name);
      return configurationFiles(names, isTofu).map((name) => read(posix.join(folder, name)));
    },
    isLinked: ({ path }) => linked.has(path),
    calledBy: (folder, key, source = "") =>
      /^\.\.?[/\\]/.test(source)
        ? { folder: named(posix.join(folder, source.replaceAll("\\", "/"))), isDownloaded: false }
        : installed(key.join(".")),
  };
}

/**
 * What keeps a configuration's values apart from others' in one mount. `prod/db` and `test/db` have the same last name,
 * so in a Git repository it is the whole path, from the repository's own name on.
 */
export function nameOfFolder(dir: string): string {
  const own = realpathSync(dir);
  let top = own;
  while (!existsSync(join(top, ".git")) && top !== dirname(top)) top = dirname(top);
  const names = relative(dirname(top === dirname(top) ? own : top), own).split(sep);
  return names.map((name) => name.replace(/[^\p{L}\p{N}_-]+/gu, "_")).join("/") || "root";
}

/** Writes every new text beside its file first, so that only renames are left when the first file changes. */
export function writeAll(dir: string, changes: readonly Change[]): void {
  const root = realpathSync(dir);
  const staged = changes.map((change) => {
    const path = join(root, change.file.path);
    return { ...change, path, copy: join(dirname(path), `.${basename(path)}.${process.pid}`) };
  });
  const done: typeof staged = [];
  try {
    for (const { file, text, path, copy } of staged) {
      attempt("write", file.path, () => {
        accessSync(path, constants.W_OK);
        if (decode(readFileSync(path)) !== file.text)
          throw new Failure(`${file.path} has just changed`, "run this again.");
        const { mode, uid, gid } = statSync(path);
        writeFileSync(copy, encode(text), { mode, flush: true });
        chmodSync(copy, mode);
        if (process.getuid?.() === 0) chownSync(copy, uid, gid);
      });
    }
    for (const change of staged) {
      attempt("write", change.file.path, () => renameSync(change.copy, change.path));
      done.push(change);
    }
  } catch (error) {
    for (const { file, path } of done) writeFileSync(path, encode(file.text));
    for (const { copy } of staged) if (existsSync(copy)) rmSync(copy);
    throw error;
  }
}
