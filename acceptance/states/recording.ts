// A recording is a release's configuration, its state, and what it wrote to Vault. Keys are taken out, and put back.
import { createHash, createPrivateKey } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { mapValues } from "../../src/core/index.ts";

export const RECORDING = "recording.json";

/** Inside a release's folder: a second recording, of the notes and labels that only failures and other states bring about. */
export const NOTES = "notes";

export const folderOf = (release) => join(import.meta.dirname, release);

/** Oldest first. */
export function releases() {
  const folders = readdirSync(import.meta.dirname, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.map(({ name }) => name).sort(new Intl.Collator("en", { numeric: true }).compare);
}

/** The configuration's `var.key`. Recorded certificates must match it, so it is derived from a constant: it is no secret. */
export function givenKey() {
  const ed25519Header = Buffer.from("302e020100300506032b657004220420", "hex");
  const key = Buffer.concat([ed25519Header, createHash("sha256").update("released states").digest()]);
  return createPrivateKey({ key, format: "der", type: "pkcs8" }).export({ format: "pem", type: "pkcs8" });
}

/** What a `random_password` held before it was moved. */
export const MOVED_PASSWORD = "an-example-of-no-value";

/** Each text that comes of a key, by the placeholder that stands for it. `made` has `tls_private_key` states by address. */
export function placeholdersFor(made) {
  const texts = Object.entries(made).flatMap(([address, attributes]) =>
    Object.entries(attributes)
      .filter(([name, text]) => /^(id$|private_key_|public_key_)/.test(name) && text)
      .map(([name, text]) => [`<${address}.${name}>`, text]),
  );
  return [["<var.key>", givenKey()], ...texts];
}

/** Replaces whole strings, at any depth. */
export function substitute(value, pairs) {
  const replacements = new Map(pairs);
  return JSON.parse(JSON.stringify(value), (_, item) => replacements.get(item) ?? item);
}

/** Changes the form of each instance's private notes, which a state has in base64. */
function withNotes(state, convert) {
  const inInstance = (instance) => mapValues(instance, (value, name) => (name === "private" ? convert(value) : value));
  const resources = state.resources.map((resource) => ({ ...resource, instances: resource.instances.map(inInstance) }));
  return { ...state, resources };
}

export const openNotes = (state) => withNotes(state, (base64) => JSON.parse(atob(base64)));
export const closeNotes = (state) => withNotes(state, (notes) => btoa(JSON.stringify(notes)));
