// Writing or adopting a place, in such a way that no destroy by another resource removes it afterwards.
import { Failure } from "../../../common/failure.ts";
import { VaultError } from "../../../vault/errors.ts";
import { fieldIn } from "../../../vault/kv/field.ts";
import { WHOLE } from "../../../vault/kv/ledger.ts";
import { ownerLabel, ownerOf } from "../../../vault/kv/owners.ts";
import { baselineOf, type Turn, takeTurn } from "../../../vault/kv/turn.ts";
import type { Version } from "../../../vault/kv/version-stamp.ts";
import { textAt } from "../../../vault/requests.ts";
import { type Holding, isSignedByOther, type Spot } from "./holding.ts";
import { sign, warnOfNoSignature } from "./signature.ts";

export const mayHaveActed = (error: unknown) => error instanceof VaultError && error.mayHaveActed;

export const holdsValue = ({ part }: Holding, current: Version) =>
  (part === WHOLE ? current.data : fieldIn(current, part)) !== undefined;

export function changedSincePlan({ title }: Spot): Failure {
  return new Failure(
    "Vault has changed since the plan",
    `${title} is not as Terraform last read it, so it was left as it is. Plan again with a refresh, and apply that.`,
  );
}

export function warnOfExpiry({ store, title }: Holding, { metadata, data }: Version): void {
  const time = textAt(metadata, "deletion_time");
  if (!data || !time) return;
  store.warn(
    "Vault will delete this value",
    `${title} will be deleted at ${time}, because its mount or its metadata sets delete_version_after. The next ` +
      "apply after that writes a new value. To keep this one, turn that setting off, and write the secret again.",
  );
}

export interface Claim {
  /** Whether the resource is new to the place, or adopts a value that it did not write. */
  readonly isTakingOver: boolean;
  /** For a whole secret: the fields of its value. */
  readonly fields?: readonly string[];
}

export interface Taking extends Turn {
  /** To be called before a write or an adoption, with the version found, or none if the token may not read. */
  signFor(current: Version | undefined, spared?: readonly string[]): Promise<void>;
}

/** Whether an object in some state may count this place as its own. A secret that never existed has no such past. */
function mayHaveOtherOwner({ part }: Holding, { entry }: Turn): boolean {
  const wasWrittenWhole = part !== WHOLE && entry.claims.has(WHOLE);
  return entry.isContested || wasWrittenWhole || (baselineOf(entry)?.version ?? 0) > 0;
}

/** Runs a write or an adoption in the secret's turn. The claim stands if that fails, since it will be tried again. */
export function take(holding: Holding, claim: Claim, work: (taking: Taking) => Promise<Version>): Promise<Version> {
  const { store, place, part, notes, title } = holding;
  const { isTakingOver, fields = [] } = claim;
  return takeTurn(store, place, async (turn) => {
    const { entry } = turn;
    let hasTried = false;
    let undo: (() => Promise<void>) | undefined;

    async function signFor(current: Version | undefined, spared: readonly string[] = []) {
      // An import borrows the label that it finds, and needs one of its own.
      const isOwn = notes.owner !== undefined && !notes.imported && entry.labels?.[ownerLabel(part)] === notes.owner;
      const isOthers = isSignedByOther(holding, entry.labels);
      const isLive = !current || holdsValue(holding, current);
      if (hasTried || isOwn || !(isOthers || (isTakingOver && (isLive || mayHaveOtherOwner(holding, turn))))) return;
      hasTried = true;
      undo = await sign(holding, turn, { written: isTakingOver ? fields : [], spared });
      if (!undo && isLive) warnOfNoSignature(holding);
      // The label on an empty place is that of a resource that could not take it off either, and serves as well.
      if (!undo && !isLive) notes.owner = ownerOf(entry.labels ?? {}, part);
      if (undo && !isTakingOver) {
        store.warn(
          "Two resources manage one place",
          `${title} had been taken over by another resource, perhaps in another state. This one has now taken it back.`,
        );
      }
    }

    for (const each of [part, ...fields]) entry.claims.add(each);
    try {
      const version = await work({ ...turn, signFor });
      entry.claimedFrom ??= version.version;
      notes.taken = isSignedByOther(holding, entry.labels) || undefined;
      return version;
    } catch (error) {
      entry.claimedFrom ??= 0;
      if (!mayHaveActed(error)) await undo?.();
      throw error;
    }
  });
}
