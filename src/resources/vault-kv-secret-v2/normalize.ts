import type { SecretState } from "./schema.ts";

export const setsAnything = ({ data, ...retention }: SecretState["custom_metadata"][number]) =>
  [...Object.values(retention), Object.keys(data).length].some(Boolean);

/** Mends what hashicorp/vault stored, which is told by its lack of a `version`. */
export function normalize(state: SecretState): Partial<SecretState> {
  // Its 4.x releases left the whole value in `data`.
  if (state.version !== null) return { data: {} };
  // It stored a removed `data_json` as "", and `options = {}` as null. The empty map can stand for both.
  const mended = { data: {}, data_json: state.data_json || null, options: state.options ?? {} };
  const seen = Number(state.metadata?.version);
  if (!(seen > 0)) return mended;
  // It stored a block whether or not one was configured, and a plan cannot keep a block that is not.
  return { ...mended, version: seen, custom_metadata: state.custom_metadata.filter(setsAnything) };
}
