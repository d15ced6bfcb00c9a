// One process of the provider, which serves either a plan or an apply. Terraform does not see that two resources share
// a secret, so after a rename it destroys the old one while, or after, it creates the new one. This is where they meet.
import { inserted } from "../common/inserted.ts";
import type { JsonObject } from "../common/json.ts";
import type { Services } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import type { Store } from "../vault/kv/store.ts";
import type { Version } from "../vault/kv/version-stamp.ts";
import { keyIn } from "../vault/paths.ts";
import { type Announcements, openAnnouncements } from "./announcements.ts";
import type { CustodyContext, Kind } from "./kind.ts";
import { type Memos, openMemos } from "./memo.ts";
import { newPlanId, openMemoFiles } from "./memo-files.ts";
import type { Owner } from "./owners.ts";
import { apiPathOf, keyOf, type Place, secretKeyOf } from "./place.ts";
import { note, type Recorded, readRecord } from "./record.ts";

/** That a resource has written or adopted a place in this run, or tried to. */
export interface Claim {
  /** Set by a create that adopted a generated value. It is `sure` if it knew that no new one was asked for. */
  readonly adopted?: { readonly recipe: string | undefined; readonly isSure: boolean };
  /** Set by a create that made a new value over another, on the word of a memo that it could not tell to be its plan's. */
  readonly renewed?: { readonly recipe: string | undefined };
  /** For a whole secret: the value that it wanted there. */
  readonly value?: JsonObject;
}

/** A value that a resource has given up in this run, for whichever comes to its field. */
export interface Released {
  readonly content: string;
  readonly owner: Owner | undefined;
  /** The arguments that it was made with, if they are known. */
  readonly recipe: string | undefined;
  /** A whole secret `drops` a field, and cannot know whether that field's resource wants a new value. */
  readonly how: "hands it over" | "wants it replaced" | "drops";
  readonly madeAt: string | undefined;
  /** The fields that were made from it. */
  readonly derived: JsonObject;
}

/** What this process has seen and done at one secret. */
export interface Entry {
  /** The first version that was read, the last that somebody else wrote, and the current one as far as we know. */
  first?: Version;
  theirs?: Version;
  latest?: Version | undefined;
  /** How many second plans have just read it, so that their creates need not. */
  spareLooks: number;
  readonly written: Set<number>;
  deleted?: number | undefined;
  /** The versions before the current one, for a plan that asks whether a value was removed. */
  history?: Promise<Version[]>;
  historyLength?: Promise<number | undefined>;
  readonly claims: Map<string | null, Claim>;
  /** The version of the first claim that was carried out. */
  claimedFrom?: number;
  readonly released: Map<string, Released>;
  /** The fields whose resource has failed to go, and will try again in a later run. */
  readonly undestroyed: Set<string | null>;
  /** The fields of a deleted version whose resources have been destroyed. */
  readonly abandoned: Set<string>;
  /** The warnings that were given, since a second plan and its apply come to the same ones. */
  readonly told: Set<string>;
}

export interface Run {
  readonly id: string;
  /** A plan refreshes before it plans, unless told not to. An apply plans again, and never refreshes. */
  phase: "unknown" | "plan" | "apply";
  readonly memos: Memos;
  readonly announcements: Announcements;
  readonly entries: Map<string, Entry>;
  /** From where a mount was to where this run has moved it. */
  readonly remounts: Map<string, string>;
  /** The places that creates have come to, by their kind. */
  readonly created: Map<Kind, Set<string>>;
}

const runs = new WeakMap<Services["kv"], Run>();

export function runOf({ provider: { kv } }: CustodyContext): Run {
  const known = runs.get(kv);
  if (known) return known;
  const id = newPlanId(kv.host);
  const files = openMemoFiles(kv.host, kv.server, id);
  const run: Run = {
    id,
    phase: "unknown",
    memos: openMemos(files),
    announcements: openAnnouncements(files, id),
    entries: new Map(),
    remounts: new Map(),
    created: new Map(),
  };
  runs.set(kv, run);
  return run;
}

export function beginApply(context: CustodyContext): void {
  const run = runOf(context);
  run.phase = "apply";
  run.memos.stopWriting();
}

export const closeCustody = ({ kv }: Services) => runs.get(kv)?.memos.removeConsulted();

export const newEntry = (): Entry => ({
  spareLooks: 0,
  written: new Set(),
  claims: new Map(),
  released: new Map(),
  undestroyed: new Set(),
  abandoned: new Set(),
  told: new Set(),
});

/** One resource at one place, for the length of a call. */
export interface Holder<K extends Kind = Kind> {
  readonly kind: K;
  readonly place: Place;
  /** What the plan called the place, before any mount moved. */
  readonly plannedAt: Place;
  /** As the call found it. */
  readonly record: Recorded;
  note(changes: Partial<Recorded>): void;
  readonly context: CustodyContext;
  readonly run: Run;
  readonly store: Store;
  readonly entry: Entry;
}

interface Instead {
  readonly record?: Recorded;
  readonly entry?: Entry;
  readonly plannedAt?: Place;
}

export function holderOf<K extends Kind>(kind: K, place: Place, context: CustodyContext, instead: Instead = {}) {
  const run = runOf(context);
  const entry = instead.entry ?? inserted(run.entries, secretKeyOf(place), newEntry);
  const record = instead.record ?? readRecord(context.private);
  const store = storeFor(context, place);
  const holder: Holder<K> = {
    kind,
    place,
    plannedAt: instead.plannedAt ?? place,
    record,
    context,
    run,
    store,
    entry,
    note: (changes) => note(context.private, changes),
  };
  return holder;
}

/** The id of the saved plan, if Terraform has passed its notes on. Otherwise they are from this very process. */
export const savedPlanOf = ({ run, record }: Holder) => (record.plan?.id === run.id ? undefined : record.plan?.id);

/** What plans have said of the resource giving up a field. */
export const recallLeaving = (holder: Holder, field: string | null) =>
  holder.run.memos.recall("leave", keyOf({ ...holder.plannedAt, field }), savedPlanOf(holder));

/** Runs work while no other resource of this run acts on the secret. */
export const inTurn = <T>({ store, place }: Holder, work: () => Promise<T>) => store.inTurn(apiPathOf(place), work);

export function noteRemount(context: CustodyContext, namespace: string | null, from: string, to: string): void {
  const { remounts, entries } = runOf(context);
  const [before, after] = [`${keyIn(namespace, from)}/`, `${keyIn(namespace, to)}/`];
  remounts.set(keyIn(namespace, from), to);
  for (const [key, entry] of [...entries].filter(([key]) => key.startsWith(before))) {
    entries.set(after + key.slice(before.length), entry);
    entries.delete(key);
  }
}

/** Where a recorded place is now. It has gone with its mount, if this run has moved that. */
export const whereNow = (context: CustodyContext, place: Place): Place => ({
  ...place,
  mount: runOf(context).remounts.get(keyIn(place.namespace, place.mount)) ?? place.mount,
});
