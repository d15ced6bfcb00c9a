import { Failure } from "../../common/failure.ts";
import { type Adjustment, AttributeFailure, isKnown, type Proposal, UNKNOWN } from "../../core/index.ts";
import {
  type CustodyContext,
  checkEntered,
  foreignMounts,
  type Mount,
  postMount,
  postRemount,
  postUnmount,
  titleOfMount,
} from "../../custody/index.ts";
import { mountNotesOf } from "./notes.ts";
import type { attributes, MountState } from "./schema.ts";
import { isKv, kvVersionOf } from "./settings.ts";

type Schema = typeof attributes;

export function warnOfReplacement({ warn }: CustodyContext, mount: Mount, cause: string): void {
  const detail = `${titleOfMount(mount)} is replaced because ${cause}. That deletes every secret in it for good, with its history.`;
  warn("Replacing a mount deletes its secrets", detail);
}

export function notOurs(state: MountState): [summary: string, detail: string] {
  return [
    "The mount was replaced outside Terraform",
    `${titleOfMount(state)} is not the one that this resource made or imported, so it is neither changed nor ` +
      "destroyed. Run `terraform state rm` on this resource. Then import the mount if it is yours, or choose another path.",
  ];
}

export function planDelete(state: MountState, context: CustodyContext): void {
  if (!mountNotesOf(context).foreign) postUnmount(context, state, "destroyed");
}

/** Terraform shows no warning from the second plan of a replacement, so a forced one is left to the destroy. */
function planCreate({ planned: { namespace, path } }: Proposal<Schema>, context: CustodyContext): void {
  const notes = mountNotesOf(context);
  if (notes.planned === "stays" && notes.at) {
    notes.planned = "replaced";
    if (!notes.foreign) postUnmount(context, notes.at, "replaced");
  }
  if (notes.planned !== undefined) return;
  const at = isKnown(namespace) && isKnown(path) ? { namespace, path } : undefined;
  Object.assign(notes, { planned: "arrives", at, foreign_mounts: foreignMounts(context) ?? undefined });
  if (!at || !postMount(context, at)) return;
  warnOfReplacement(context, at, "a new resource is made for it");
  postUnmount(context, at, "replaced");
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
  checkEntered(context, titleOfMount(prior), replace);
  const at = { namespace: prior.namespace, path: prior.path };
  Object.assign(mountNotesOf(context), { planned: replace.length > 0 ? "leaves" : "stays", at });
  const { namespace, path } = planned;
  if (moves && isKnown(namespace) && isKnown(path)) postMount(context, { namespace, path });
  if (replace.length > 0) {
    warnOfReplacement(context, prior, `its ${replace.join(" and ")} may change`);
    postUnmount(context, prior, "replaced");
  } else if (moves && isKnown(path)) postRemount(context, prior, path);
  return { replace, set: moves ? { id: UNKNOWN } : {} };
}
