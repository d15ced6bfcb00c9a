// What a plan reads beyond its refresh. A mount or a policy may come with this very apply, so a failure says nothing yet.
import { isKnown, type Planning } from "../core/index.ts";
import { readSettings } from "../vault/kv/metadata.ts";
import { holds } from "../vault/kv/values.ts";
import type { Version } from "../vault/kv/version-stamp.ts";
import type { Values } from "./kind.ts";
import {
  digestOf,
  fieldIn,
  historyLengthOf,
  look,
  lookThroughHistory,
  only,
  sightingOf,
  unlessFailed,
} from "./observe.ts";
import type { FieldHolder } from "./observe-field.ts";
import { type SecretHolder, sharesIn } from "./observe-secret.ts";
import { observeWrite } from "./observe-write.ts";
import { type Holder, inTurn } from "./run.ts";

/** What this finds only leads to a warning or a refusal, so the second plan of an apply cannot contradict the first. */
export async function lookAhead(holder: Holder): Promise<Version | undefined> {
  if (holder.run.phase === "apply" || !holder.context.provider.isVaultKnown) return undefined;
  const current = await inTurn(holder, () => look(holder)).catch(unlessFailed);
  if (current) holder.entry.spareLooks++;
  return current;
}

/** The text that a field holds, and the evidence by which an apply can know it again. */
export async function valueAhead(holder: FieldHolder, current: Version | undefined) {
  const content = current && fieldIn(current, holder.place.field);
  if (!current || content === undefined) return undefined;
  return { content, seen: sightingOf(current, (await digestOf(holder, content).catch(unlessFailed)) ?? null) };
}

/** Whether an empty field may have held a value. A deleted version cannot be read. */
export async function wasRemoved(holder: FieldHolder, current: Version | undefined): Promise<boolean> {
  if (!current?.data) return current !== undefined && current.version > 0;
  holder.entry.history ??= lookThroughHistory(holder, current);
  const history = (await holder.entry.history.catch(unlessFailed)) ?? [];
  return history.some((version) => !version.data || fieldIn(version, holder.place.field) !== undefined);
}

/** Whether a whole secret holds its configured value. */
export async function isUpToDate(holder: SecretHolder, prior: Values, wanted: Planning<Values>): Promise<boolean> {
  const value = holder.kind.configured(wanted);
  if (value === null || !isKnown(value) || !holder.context.provider.isVaultKnown) return value === null;
  const task = { args: prior, prior, owner: "", asks: "nothing", value } as const;
  const { found } = (await inTurn(holder, () => observeWrite(holder, task, false))).facts;
  return found === "up to date" || found === "configured";
}

/** Whether a secret that this release has not written differs from the value in its state, which no refresh compares. */
export async function differsFromState(holder: SecretHolder, prior: Values): Promise<boolean> {
  const stored = holder.kind.configured(prior);
  const current = stored && !holder.record.seen?.digest ? await lookAhead(holder) : undefined;
  if (!current?.data || stored === null || !isKnown(stored)) return false;
  const { others } = await sharesIn(holder, current, () => true);
  return !holds(
    only(current.data, (name) => !others.has(name)),
    only(stored, (name) => !others.has(name)),
  );
}

/** How many versions the secret keeps, or Infinity if that cannot be found out. */
export async function historyLengthAhead(holder: Holder): Promise<number> {
  holder.entry.historyLength ??= historyLengthOf(holder).catch(unlessFailed);
  return (await holder.entry.historyLength) ?? Infinity;
}

export const settingsAhead = ({ store, place }: Holder) => readSettings(store, place).catch(unlessFailed);
