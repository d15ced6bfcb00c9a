import { type Intents, intendToRemount, intentsAt } from "../../attributes/vault/custody/board.ts";
import type { CustodyContext, Spot } from "../../attributes/vault/custody/holding.ts";
import { notesOf } from "../../attributes/vault/custody/notes.ts";
import { checkImported } from "../../attributes/vault/custody/placing.ts";
import { Failure } from "../../common/failure.ts";
import { type Adjustment, AttributeFailure, isKnown, type Proposal, UNKNOWN } from "../../core/index.ts";
import { WHOLE } from "../../vault/kv/ledger.ts";
import { cleanPath } from "../../vault/paths.ts";
import { mountNotesOf } from "./notes.ts";
import type { attributes, MountState } from "./schema.ts";
import { isKv, kvVersionOf } from "./settings.ts";

type Schema = typeof attributes;

export function spotOfMount({ namespace, path }: { readonly namespace: string | null; readonly path: string }): Spot {
  return { namespace, path: `sys/mounts/${path}`, part: WHOLE, title: `The mount "${cleanPath(path)}"` };
}

export function warnOfReplacement({ warn }: CustodyContext, { title }: Spot, cause: string): void {
  const detail = `${title} is replaced because ${cause}. That deletes every secret in it for good, with its history.`;
  warn("Replacing a mount deletes its secrets", detail);
}

export function notOurs(state: MountState): [summary: string, detail: string] {
  return [
    "The mount was replaced outside Terraform",
    `${spotOfMount(state).title} is not the one that this resource made or imported, so it is neither changed nor ` +
      "destroyed. Run `terraform state rm` on this resource. Then import the mount if it is yours, or choose another path.",
  ];
}

/** Tells the plan that this object has no mount to lose, so that a create at its path is no replacement. */
export function noteGone(context: CustodyContext, state: MountState): void {
  intentsAt(context, spotOfMount(state)).refreshed.delete(WHOLE);
}

/** Terraform would run both at once, and the destroy would take every secret along whichever came first. */
function checkNotBoth({ holds, leaves: [left] }: Intents): void {
  if (!left || holds.length === 0) return;
  throw new AttributeFailure(
    "path",
    "A mount is destroyed and taken in one plan",
    `${left.title} is destroyed by one resource, with every secret in it, and another wants its path. If the resource ` +
      "was renamed, add a moved block. If you want an empty mount, destroy the old one in an apply of its own.",
  );
}

function intendToArrive(context: CustodyContext, spot: Spot): void {
  intentsAt(context, spot).holds.push(spot);
  checkNotBoth(intentsAt(context, spot));
}

export function planDelete(state: MountState, context: CustodyContext): void {
  const spot = spotOfMount(state);
  if (mountNotesOf(context).foreign) return;
  intentsAt(context, spot).leaves.push(spot);
  checkNotBoth(intentsAt(context, spot));
}

/** Terraform shows no warning from the second plan of a replacement, so a forced one is left to the destroy. */
function planCreate({ planned: { namespace, path } }: Proposal<Schema>, context: CustodyContext): void {
  const notes = notesOf(context);
  if (notes.fate === "stays") notes.fate = "replaced";
  if (notes.fate !== undefined || !isKnown(namespace) || !isKnown(path)) return;
  const spot = spotOfMount({ namespace, path });
  intendToArrive(context, spot);
  if (intentsAt(context, spot).refreshed.has(WHOLE)) warnOfReplacement(context, spot, "a new resource is made for it");
}

export function plan(proposal: Proposal<Schema>, context: CustodyContext): Adjustment<Schema> {
  const { prior, planned, changed } = proposal;
  if (!prior) {
    planCreate(proposal, context);
    return {};
  }
  if (mountNotesOf(context).foreign && changed.length > 0) throw new Failure(...notOurs(prior));
  if (kvVersionOf(prior) === "2" && kvVersionOf(planned) === "1" && proposal.replace.every((name) => name === "type")) {
    const detail = 'Vault cannot turn it back. Set type = "kv-v2" to keep it, or destroy it first, with its secrets.';
    throw new AttributeFailure("type", "The mount is KV version 2", detail);
  }
  if (changed.includes("force_no_cache") && prior.force_no_cache !== null) {
    const detail = "Vault takes it only when mounting, so this has no effect.";
    context.warn("force_no_cache cannot be changed", detail, "force_no_cache");
  }

  const stillKv = isKv(prior.type) && isKv(planned.type);
  const replace = proposal.replace.filter((name) => name !== "type" || !stillKv);
  const moves = changed.includes("path");
  checkImported(context, spotOfMount(prior).title, replace);
  notesOf(context).fate = replace.length > 0 ? "leaves" : "stays";
  const { namespace, path } = planned;
  if (moves && isKnown(namespace) && isKnown(path)) intendToArrive(context, spotOfMount({ namespace, path }));
  if (replace.length > 0) warnOfReplacement(context, spotOfMount(prior), `its ${replace.join(" and ")} may change`);
  else if (moves && isKnown(path)) intendToRemount(context, prior.namespace, prior.path, path);
  return { replace, set: moves ? { id: UNKNOWN } : {} };
}
