import type { Stats } from "node:fs";
import type { JsonObject } from "../../common/json.ts";
import {
  type Arguments,
  AttributeFailure,
  computed,
  defineNotes,
  isKnown,
  optional,
  type PrivateState,
  required,
  rule,
  type State,
  t,
  UNKNOWN,
  type Warn,
} from "../../core/index.ts";
import { defineResource } from "../../define.ts";
import { findFile, isNewerThan, removeFile, setMode, writeFile } from "./disk.ts";

const modeOf = (permission: string) => Number.parseInt(permission, 8);

const permission = (description: string, usual: string) =>
  optional(t.string, description, {
    default: usual,
    validators: [
      rule("be three octal digits, with or without a leading 0", (text: string) => /^0?[0-7]{3}$/.test(text)),
    ],
    equal: (one: string, other: string) => modeOf(one) === modeOf(other),
  });

const attributes = {
  filename: required(
    t.string,
    "Where to write. A file or symbolic link that is there is replaced. A change writes the new file, and then " +
      "removes the old one.",
    { validators: [rule("end in the name of a file", (text: string) => /^[^\0]*[^\0/]$/.test(text))] },
  ),
  content_wo: optional(t.string, "The text to write, which is never stored. Only an imported file can do without it.", {
    writeOnly: true,
    sensitive: true,
  }),
  content_wo_version: optional(t.int64, "Change this whenever the content changes, or the file keeps the old content."),
  file_permission: permission("The file's mode, whatever the umask. One that was changed by hand is set back.", "0600"),
  directory_permission: permission("The mode of the folders that have to be made. They are never removed.", "0700"),
  written_at: computed(
    t.string,
    "When the resource last wrote the file or took it over, in RFC 3339 format. A destroy leaves a file that has " +
      "taken its place since then, with a warning, because that may be another resource's.",
  ),
};

const notesOf = defineNotes({ isMoved: t.bool });
const timeOf = (file: Stats) => new Date(Math.floor(file.mtimeMs)).toISOString();

function given<Content>(content: Content | null): Content {
  if (content !== null) return content;
  throw new AttributeFailure("content_wo", "Missing content", "The file has to be written, so content_wo must be set.");
}

function write(args: Arguments<typeof attributes>) {
  const modes = { file: modeOf(args.file_permission), folder: modeOf(args.directory_permission) };
  return writeFile(args.filename, given(args.content_wo), modes);
}

/** Terraform may destroy a resource after it has created the successor: in a rename, or under create_before_destroy. */
function giveUp({ filename, written_at }: State<typeof attributes>, warn: Warn, successor?: Stats): void {
  const file = findFile(filename);
  if (file && file.ino === successor?.ino && file.dev === successor.dev) return;
  if (file && written_at && isNewerThan(file, written_at)) {
    const detail = `${filename} was replaced after this resource wrote it. Unless another resource has taken it over, delete it yourself.`;
    warn("A newer file was left in place", detail);
  } else removeFile(filename);
}

/** Takes neither the content nor its digests, of which the id is one. */
function fromLocal({ filename }: JsonObject, context: { readonly private: PrivateState }) {
  notesOf(context).isMoved = true;
  return { filename: String(filename), written_at: new Date().toISOString() };
}

export const tlsSecretFile = defineResource({
  name: "tls_secret_file",
  description:
    "Writes a secret to a file in one step, and stores neither the secret nor a digest of it. A missing file is " +
    "written again. Other changes to its content are not noticed.",
  attributes,

  plan({ config, prior, changed }, context) {
    const isAsked = changed.includes("filename") || changed.includes("content_wo_version");
    if (prior && !isAsked && !notesOf(context).isMoved) return {};
    given(config.content_wo);
    return { set: { written_at: UNKNOWN } };
  },

  create: (args) => ({ written_at: timeOf(write(args)) }),

  read({ filename, file_permission, written_at }) {
    const file = findFile(filename);
    if (!file) return null;
    // Windows has no such modes.
    const mode = process.platform === "win32" ? modeOf(file_permission) : file.mode & 0o777;
    return { file_permission: mode.toString(8).padStart(4, "0"), written_at: written_at ?? timeOf(file) };
  },

  update(args, prior, context) {
    if (isKnown(context.planned.written_at)) {
      setMode(args.filename, modeOf(args.file_permission));
      return {};
    }
    const file = write(args);
    giveUp(prior, context.warn, file);
    notesOf(context).isMoved = undefined;
    return { written_at: timeOf(file) };
  },

  delete: (state, { warn }) => giveUp(state, warn),

  import: { format: "<filename>", parse: (filename) => ({ filename }) },
  identity: ["filename"],
  moveFrom: { local_file: fromLocal, local_sensitive_file: fromLocal },
});
