// Writes the labels by which later runs know whose a place is.
import { Failure } from "../common/failure.ts";
import { mapValues } from "../common/map-values.ts";
import { isTurnedDown, VaultError, vaultSaid } from "../vault/errors.ts";
import { type LabelChanges, ownerLabel, roomIn, withChanges } from "../vault/kv/labels.ts";
import type { Labels, Version } from "../vault/kv/version-stamp.ts";
import { changeLabels } from "../vault/kv/write-metadata.ts";
import { type Found, unlessFailed } from "./observe.ts";
import { type Label, labelIn, type Owner, textOf } from "./owners.ts";
import { isVersioned, titleOf } from "./place.ts";
import { howToLabel } from "./reasons.ts";
import type { Role, Step } from "./rules/facts.ts";
import type { Holder } from "./run.ts";

export interface Relabelling {
  readonly owner: Owner;
  /** In RFC 3339, for a value that is made. */
  readonly now: string;
  readonly chosen?: string;
  readonly version?: Version;
  /** The text that the place's label was given. */
  label?: string | undefined;
  undoLabel?(): Promise<void>;
}

function labelAs(role: Role, label: Label, { self, madeAt }: Found, { owner, chosen, now }: Relabelling): Label {
  const others = label.owners.filter((each) => !self.includes(each));
  const rotatedAt = chosen === "new" ? now : madeAt;
  switch (role) {
    case "taker":
      return { owners: [owner], isTakenOver: true, isUnwanted: false, rotatedAt };
    case "only owner":
      return { owners: [owner], isTakenOver: label.isTakenOver && others.length === 0, isUnwanted: false, rotatedAt };
    case "co-owner": {
      const owners = label.owners.includes(owner)
        ? label.owners.filter((each) => each === owner || others.includes(each))
        : [...others, owner];
      return { ...label, owners, rotatedAt: others.length > 0 ? label.rotatedAt : rotatedAt };
    }
    default:
      return { ...label, owners: others, isUnwanted: label.isUnwanted || role !== "former owner" };
  }
}

/** Only the value's own label says more than who owns it, and only a generated value has a time. */
function changesFor({ place, kind }: Holder, found: Found, role: Role, progress: Relabelling, labels: Labels) {
  const textFor = (field: string | null, as: Role) => {
    const label = labelAs(as, labelIn(labels, field), found, progress);
    const isBare = field !== place.field || kind.origin !== "generated";
    return [ownerLabel(field), textOf(isBare ? { ...label, isUnwanted: false, rotatedAt: undefined } : label)] as const;
  };
  const { kept = [], dropped = [] } = found.derived ?? {};
  const all = [
    textFor(place.field, role),
    ...kept.map((field) => textFor(field, role)),
    ...dropped.map((field) => textFor(field, "former owner")),
  ];
  return all.filter(([name, text]) => text !== (labels[name] ?? null));
}

/** A control group answers 200, and holds the request back. */
const isDenied = (error: unknown) => isTurnedDown(error) || vaultSaid(error, 200);

async function send({ store, place, entry }: Holder, changes: LabelChanges): Promise<void> {
  await changeLabels(store, place, entry.latest?.labels, changes);
  entry.latest &&= { ...entry.latest, labels: withChanges(entry.latest.labels, changes) };
}

/** A policy for the data alone must be enough, so this is an error only where a removal would depend on the label. */
function doWithout(holder: Holder, found: Found, isRequired: boolean | undefined): void {
  const { place, entry, record, kind } = holder;
  const title = titleOf(place);
  if (isRequired) {
    const detail =
      `${title} holds a ${kind.noun} that may have another owner, and without a label delete_all_versions could purge ` +
      `it while that still needs it. ${howToLabel(place)} Or import the ${kind.noun}, or turn delete_all_versions off.`;
    throw new Failure(`The ${kind.noun} cannot be adopted`, detail);
  }
  if (found.situation === "arrive" && kind.origin === "generated" && entry.undestroyed.has(place.field)) {
    const detail =
      `${title} could not be labelled, and the destroy of its last resource has failed. Tried again alone, that would ` +
      `remove the ${kind.noun}, so apply both again.`;
    throw new Failure(`The ${kind.noun} cannot be adopted`, detail);
  }
  const before = found.current?.data;
  const own = [place.field, ...(found.derived?.kept ?? [])];
  const isShared =
    !found.current || Object.keys(before ?? {}).some((name) => found.situation !== "stay" || !own.includes(name));
  if (isShared && record.standing !== "cannot label") {
    const detail =
      `${title} has no label that names this resource, and its secret may be shared. A resource in another state may ` +
      `therefore remove it. ${howToLabel(place)}`;
    holder.context.warn("The owner is not recorded in Vault", detail);
  }
  // A predecessor's id serves as well, and so does one on an empty place: its resource could not take it off either.
  const wasEmpty = place.field === null ? !before : !Object.hasOwn(before ?? {}, place.field);
  const { owners } = labelIn(entry.latest?.labels ?? {}, place.field);
  const stale = owners.find((owner) => wasEmpty || found.self.includes(owner));
  holder.note({ owner: stale ?? record.owner, standing: "cannot label" });
}

export async function relabel(
  holder: Holder,
  found: Found,
  step: Extract<Step, { do: "label" }>,
  progress: Relabelling,
) {
  const { place, entry, record, kind } = holder;
  const labels = entry.latest?.labels ?? {};
  if (!isVersioned(place)) return;
  const wanted = changesFor(holder, found, step.as, progress, labels);
  if (step.as.startsWith("former")) {
    // An id that stays behind on an empty place harms nobody. Beside other owners, it would keep them from rotating.
    const isShared = labelIn(labels, place.field).owners.some((owner) => !found.self.includes(owner));
    const ifNeeded = (error: unknown) => {
      if (!isDenied(error)) throw error;
      const advice = `The destroy must take its id off the label of ${titleOf(place)}. To do without, use a removed block.`;
      if (isShared && error instanceof VaultError) throw error.with({ advice });
    };
    if (wanted.length > 0) await send(holder, Object.fromEntries(wanted)).catch(ifNeeded);
    return;
  }

  const added = wanted.filter(([name]) => !(name in labels));
  const unfitting = added.slice(roomIn(labels));
  const changes = Object.fromEntries(wanted.filter((each) => !unfitting.includes(each)));
  try {
    if (Object.keys(changes).length > 0) await send(holder, changes);
  } catch (error) {
    if (isDenied(error)) return doWithout(holder, found, step.isRequired);
    // The label may be there all the same. A value that is new to the state must be recorded, and the next plan mends.
    holder.note({ owner: progress.owner });
    const isRecorded = record.standing !== undefined && progress.version === found.current;
    if (!(error instanceof Failure) || step.isRequired || kind.origin === "whole" || isRecorded) throw error;
    holder.context.warn(
      "The owner is not recorded yet",
      `The next apply writes the label of ${titleOf(place)}. ${error.detail}`,
    );
    return holder.note({ standing: "unlabelled" });
  }
  if (unfitting.some(([name]) => name === ownerLabel(place.field))) return doWithout(holder, found, step.isRequired);
  const others = labelIn(withChanges(labels, changes), place.field).owners.length - 1;
  holder.note({ owner: progress.owner, standing: others > 0 ? "shared" : "sole" });
  progress.label = changes[ownerLabel(place.field)] ?? undefined;
  progress.undoLabel ??= () =>
    send(
      holder,
      mapValues(changes, (_, name) => labels[name] ?? null),
    ).catch(unlessFailed);
}
