// Writing a whole secret, and recording what that came to.
import { Failure } from "../common/failure.ts";
import { type JsonObject, member, sameJson } from "../common/json.ts";
import { NO_VERSION } from "../vault/kv/versions.ts";
import { beginProgress, type Progress, settle } from "./act.ts";
import type { Values } from "./kind.ts";
import { digestOf, look, only, sightingOf, unlessFailed } from "./observe.ts";
import { type SecretHolder, type Shares, tagOf } from "./observe-secret.ts";
import { observeWrite, type SecretTask, sameSettings, settingsIn } from "./observe-write.ts";
import { newOwner } from "./owners.ts";
import { apiPathOf, isVersioned } from "./place.ts";
import { NOT_SHOWN } from "./read-secret.ts";
import { warnOfExpiry } from "./reasons.ts";
import { readRecord } from "./record.ts";

function askedOf({ kind, record }: SecretHolder, args: Values, prior: Values | undefined): SecretTask["asks"] {
  if (!prior) return "a new version";
  if (record.plan?.value === "same" || kind.configured(args) === null) return "nothing";
  if (kind.asks(prior, args)) return "a new version";
  return kind.tracks(args) || record.pending
    ? "the configured value"
    : record.plan?.value === "missing"
      ? "a value"
      : "nothing";
}

async function noteWritten(
  holder: SecretHolder,
  { args, prior, value }: SecretTask,
  { version, label }: Progress,
  shares: Shares | undefined,
) {
  const { kind, place, context } = holder;
  if (!version || !shares || !isVersioned(place)) return;
  const own = only(
    version.data,
    (name) => !shares.others.has(name) || (Object.hasOwn(value, name) && !shares.owned.has(name)),
  );
  const others = Object.keys(version.data ?? {}).filter(
    (name) => !Object.hasOwn(own, name) && !shares.doubtful.includes(name),
  );
  const withheld = Object.keys(value).filter(
    (name) => shares.owned.has(name) && !sameJson(member(value, name), member(version.data, name)),
  );
  const { owner, standing } = readRecord(context.private);
  const hasLabel = prior !== undefined || label !== undefined || standing === "cannot label";
  holder.note({
    owner: hasLabel ? owner : undefined,
    standing: (hasLabel && standing) || "sole",
    // With track_value the comparison is with the configuration, and the state holds no hash.
    seen: sightingOf(version, kind.tracks(args) ? null : await digestOf(holder, own)),
    fields: { own: Object.keys(own).map(tagOf), others: others.map(tagOf) },
    withheld: withheld.length > 0 ? withheld.map(tagOf) : undefined,
    pending: undefined,
    followed: undefined,
    missing: undefined,
  });
  if (!settingsIn(kind, args)?.delete_version_after) warnOfExpiry(holder, version);
}

/** Without `prior`, the place is new to the resource, which may have `brought` its value from the old one. */
export async function writeSecret(
  holder: SecretHolder,
  args: Values,
  prior: Values | undefined,
  context: { checkpoint(done: Partial<Values>): void },
  brought?: JsonObject,
): Promise<Partial<Values>> {
  const { kind, place, record } = holder;
  const asks = askedOf(holder, args, prior);
  const configured = asks === "nothing" ? {} : (brought ?? (kind.configured(args) as JsonObject | null));
  if (!configured) {
    throw new Failure(
      "A new secret needs a value",
      `There is nothing to write to ${apiPathOf(place)}. Configure a value.`,
    );
  }
  const progress = beginProgress(record.owner ?? newOwner());
  const task = {
    args,
    prior,
    asks,
    owner: progress.owner,
    value: only(configured, (name) => configured[name] !== NOT_SHOWN),
  };
  const settings = settingsIn(kind, args);
  const isIdle =
    asks === "nothing" &&
    record.standing !== "unlabelled" &&
    sameSettings(settings ?? settingsIn(kind, prior), settingsIn(kind, prior));

  let shares: Shares | undefined;
  const outcome = () => ({
    place,
    version: progress.version ?? NO_VERSION,
    content: task.value,
    isOwn: progress.version !== undefined,
  });
  try {
    if (!isIdle) {
      await settle(holder, progress, async (isFirstTry) => {
        const found = await observeWrite(holder, task, isFirstTry);
        shares = found.shares;
        if (asks !== "nothing") holder.entry.claims.set(null, { value: task.value });
        return found;
      });
    }
  } finally {
    await noteWritten(holder, task, progress, shares);
    if (progress.version) context.checkpoint(kind.describe(outcome(), args));
  }
  holder.note({
    entered: undefined,
    ...(asks !== "nothing" && { missing: undefined }),
    ...(record.pending && !progress.version && { pending: undefined, withheld: undefined }),
  });
  const isAnswered =
    place.engine !== "version 2" && place.engine !== "version 1" && !kind.terms(args).isBlind && progress.version;
  const answer = isAnswered ? (await look(holder).catch(unlessFailed))?.data : undefined;
  return kind.describe({ ...outcome(), answer, settings }, args);
}
