import { Failure } from "../../common/failure.ts";
import type { JsonObject } from "../../common/json.ts";
import { vaultSaid } from "../errors.ts";
import { contended, MOST_CONFLICTS, put, putAfter } from "./put.ts";
import { type Place, pathOf, type Store } from "./store.ts";
import { holds } from "./values.ts";
import { peekVersion, type Version } from "./versions.ts";

/** Which versions a write may go over. */
export interface Guard {
  /** The version that this resource last wrote, or 0. Going over it is always allowed. */
  readonly own: number;
  /** The version that the last refresh found, if there was one. */
  readonly lastSeen?: number | undefined;
  /** The one other live version that may be overwritten. Null allows any. */
  readonly cas: number | null;
  /** Sent as given. A `cas` among them is the only version that Vault then accepts. */
  readonly options: Readonly<Record<string, string>>;
}

export interface Written extends Version {
  /** Whether the path held a version that was not this resource's own. */
  readonly foundOther: boolean;
}

export class Protected extends Failure {
  constructor(place: Place, argument: string, current: Version | undefined) {
    const found = current ? `is at version ${current.version}` : "is at another version";
    const remedy = current ? `${argument} = ${current.version}` : `${argument} to its current version`;
    super(
      "The secret has a version that cas does not allow",
      `${pathOf(place)} ${found}, and was left as it is. Look at that version; to overwrite it, set ${remedy}.`,
    );
  }
}

/** Throws if the guard protects the current version. A value that is there already needs no write, and no leave. */
export function checkGuard(place: Place, current: Version, data: JsonObject, { own, cas, options }: Guard): void {
  const exact = options.cas === undefined ? undefined : Number(options.cas);
  if (exact !== undefined) {
    const done = current.version === exact + 1 && current.version !== own && holds(current.data, data);
    if (current.version !== exact && !done) throw new Protected(place, "options.cas", current);
  } else if (cas !== null && current.data && ![own, cas].includes(current.version) && !holds(current.data, data)) {
    throw new Protected(place, "cas", current);
  }
}

/** For a token that may not read, after the current version turned out not to be its own. */
async function writeUnseen(store: Store, place: Place, data: JsonObject, { cas, options }: Guard): Promise<Version> {
  if (options.cas !== undefined) throw new Protected(place, "options.cas", undefined);
  if (cas !== null) {
    // With 0, Vault accepts the write if the secret is absent.
    for (const expected of new Set([cas, 0])) {
      const written = await putAfter(store, place, data, { expected, seen: false, options });
      if (written) return written;
    }
    throw new Protected(place, "cas", undefined);
  }
  return put(store, place, data, options).catch((error) => {
    if (!vaultSaid(error, 400, /check-and-set parameter required/)) throw error;
    throw error.with({ advice: "Set cas to the current version, or let the token read the secret to find it." });
  });
}

/**
 * Writes a whole secret. Every write is a check-and-set, which costs no extra request while the current version is
 * our own, and is what makes a retry safe. A conflict is settled by looking at what is there.
 */
export async function writeSecret(store: Store, place: Place, data: JsonObject, guard: Guard): Promise<Written> {
  let expected = Number(guard.options.cas ?? guard.own);
  let foundOther = expected !== guard.own;
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const seen = conflicts > 0 || expected === guard.lastSeen;
    const written = await putAfter(store, place, data, { expected, seen, options: guard.options });
    if (written) return { ...written, foundOther };
    const current = await peekVersion(store, place);
    if (!current) return { ...(await writeUnseen(store, place, data, guard)), foundOther: true };
    checkGuard(place, current, data, guard);
    foundOther = current.data !== undefined;
    // Most likely our own write, from a run that could not record it.
    if (holds(current.data, data)) return { ...current, foundOther };
    expected = current.version;
  }
  throw contended(place);
}
