import { Failure } from "../../common/failure.ts";
import type { JsonObject } from "../../common/json.ts";
import { vaultSaid } from "../errors.ts";
import { put } from "./put.ts";
import { type Place, pathOf, unlessDenied } from "./store.ts";
import { look, type Turn, untilUncontended, write } from "./turn.ts";
import { holds } from "./values.ts";
import type { Version } from "./version-stamp.ts";

/** Which versions a write may go over. */
export interface Guard {
  /** The version that this resource last wrote, or 0. Going over it is always allowed. */
  readonly own: number;
  /** The one other live version that may be overwritten. Null allows any. */
  readonly cas: number | null;
  /** Sent as given. A `cas` among them is the only version that Vault then accepts. */
  readonly options: Readonly<Record<string, string>>;
}

/** What the caller has to say of a write over a version that exists. */
export interface Overwriting {
  /** Without this, the resource's own version is taken to be the current one until Vault says otherwise. */
  readonly looksFirst: boolean;
  /** The value to write over this version, or undefined to leave it as it is. */
  dataOver(current: Version): JsonObject | undefined;
  /** Runs once the guard has agreed to go over a version. A token that may not read knows only that there is one. */
  signFor(current: Version | undefined): Promise<void>;
  /** With `looksFirst`, runs before any write. */
  prepare?(): Promise<void>;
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
function checkGuard(place: Place, current: Version, data: JsonObject, { own, cas, options }: Guard): void {
  const exact = options.cas === undefined ? undefined : Number(options.cas);
  if (exact !== undefined) {
    const done = current.version === exact + 1 && current.version !== own && holds(current.data, data);
    if (current.version !== exact && !done) throw new Protected(place, "options.cas", current);
  } else if (cas !== null && current.data && ![own, cas].includes(current.version) && !holds(current.data, data)) {
    throw new Protected(place, "cas", current);
  }
}

/** For a token that may not read, after the current version turned out not to be its own. */
async function writeUnseen(turn: Turn, data: JsonObject, { cas, options }: Guard): Promise<Version> {
  const { store, place } = turn;
  if (options.cas !== undefined) throw new Protected(place, "options.cas", undefined);
  if (cas !== null) {
    // With 0, Vault accepts the write if the secret is absent.
    for (const expected of new Set([cas, 0])) {
      const written = await write(turn, data, { expected, seen: false, options });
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
export async function writeSecret(turn: Turn, value: JsonObject, guard: Guard, over: Overwriting): Promise<Version> {
  const { own, options } = guard;
  const writeUnasked = () => write(turn, value, { expected: Number(options.cas ?? own), seen: false, options });
  const written = over.looksFirst ? undefined : await writeUnasked();
  if (written) return written;

  return untilUncontended(turn, async () => {
    const current = await look(turn).catch(unlessDenied);
    if (!current) {
      await over.prepare?.();
      const written = over.looksFirst ? await writeUnasked() : undefined;
      return written ?? over.signFor(undefined).then(() => writeUnseen(turn, value, guard));
    }
    const data = over.dataOver(current);
    if (!data) return current;
    checkGuard(turn.place, current, data, guard);
    await over.signFor(current);
    await over.prepare?.();
    // Most likely our own write, from a run that could not record it.
    if (current.version !== own && holds(current.data, data)) return current;
    return write(turn, data, { expected: current.version, seen: true, options });
  });
}
