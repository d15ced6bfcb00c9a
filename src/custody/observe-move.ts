// Where a resource's value is, when an update gives it another place.
import type { JsonObject } from "../common/json.ts";
import { checkVersion2 } from "../vault/kv/mount-check.ts";
import { unlessDenied } from "../vault/kv/store.ts";
import type { Version } from "../vault/kv/version-stamp.ts";
import type { Values } from "./kind.ts";
import { fieldIn, look, lookBack, only, seenBy } from "./observe.ts";
import { type Brought, type FieldHolder, holdsOwn, previousOf } from "./observe-field.ts";
import { holdsOwnFields, type SecretHolder, sharesIn, wroteField } from "./observe-secret.ts";
import { goesAlong, isSamePlace, isVersioned } from "./place.ts";
import { type Holder, inTurn } from "./run.ts";

export type Move =
  /** It has gone there with its mount, in this run or before it. */
  | { readonly is: "there already"; readonly isLive: boolean }
  /** `changed`: the value that was to go along is not the one that the plan saw. */
  | { readonly is: "elsewhere" | "changed"; readonly brought?: Brought; readonly fields?: JsonObject };

async function moveOfField(
  from: FieldHolder,
  to: FieldHolder,
  there: Version | undefined,
  prior: Values,
  args: Values,
): Promise<Move> {
  const { record, entry, place } = from;
  const planned = record.plan?.value;
  await look(from);
  // Another resource of this run may have cleared the old place, or written over it.
  for (const version of record.missing ? [] : [entry.latest, entry.theirs]) {
    if (!version || (await holdsOwn(from, prior, version)) !== true) continue;
    const content = String(fieldIn(version, place.field));
    const madeAt = typeof prior.rotated_at === "string" ? prior.rotated_at : undefined;
    const derived = only(version.data, (name) => from.kind.derivedFields(prior).includes(name));
    const previous = await previousOf(from, { args, prior }, version);
    return {
      is: "elsewhere",
      brought: { content, previous, madeAt, derived, is: planned === "new" ? "unwanted" : "its own value" },
    };
  }
  if (there && (await holdsOwn(to, prior, there))) return { is: "there already", isLive: true };
  return { is: planned === "new" || planned === "missing" ? "elsewhere" : "changed" };
}

async function moveOfSecret(
  from: SecretHolder,
  there: Version | undefined,
  prior: Values,
  args: Values,
): Promise<Move> {
  const { kind, record, entry } = from;
  const current = await look(from).catch(unlessDenied);
  if (current?.isUnmounted && there?.data) return { is: "there already", isLive: true };
  const source = entry.theirs;
  const isWanted = kind.travels(args) && !kind.asks(prior, args) && record.standing !== "displaced" && !record.missing;
  if (!isWanted || !source?.data) return { is: "elsewhere" };
  // Other resources take their own fields along.
  const shares = await sharesIn(from, source, wroteField(from, prior));
  const fields = only(source.data, (name) => !shares.others.has(name));
  return (await holdsOwnFields(from, prior, source, shares)) ? { is: "elsewhere", fields } : { is: "changed" };
}

export async function observeMove(from: Holder, to: Holder, prior: Values, args: Values): Promise<Move> {
  const { kind } = from;
  if (isSamePlace(from.place, to.place)) return { is: "there already", isLive: false };
  if (!isVersioned(to.place)) return { is: "elsewhere" };
  await checkVersion2(to.store, to.place.mount);
  const seen = from.place.field === to.place.field ? seenBy(from, kind.terms(prior)) : undefined;
  const [there, hasSeen] = await inTurn(to, async () => {
    const there = await look(to).catch(unlessDenied);
    return [there, there?.version && seen?.created && (await lookBack(to, seen))] as const;
  });
  if (hasSeen) return { is: "there already", isLive: there?.data !== undefined };
  if (!goesAlong(from.place, to.place)) return { is: "elsewhere" };
  return inTurn(from, () =>
    kind.origin === "whole"
      ? moveOfSecret({ ...from, kind }, there, prior, args)
      : moveOfField({ ...from, kind }, { ...to, kind }, there, prior, args),
  );
}
