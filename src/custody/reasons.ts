// What the user is told, for each reason that a rule can give.
import { Failure } from "../common/failure.ts";
import { AttributeFailure } from "../core/index.ts";
import { ownerLabel } from "../vault/kv/labels.ts";
import { pathOf } from "../vault/kv/store.ts";
import type { Version } from "../vault/kv/version-stamp.ts";
import { textAt } from "../vault/requests.ts";
import { type Found, namesIn } from "./observe.ts";
import { apiPathOf, keyOf, type Place, titleOf } from "./place.ts";
import type { Refusal, Step, Warning } from "./rules/facts.ts";
import type { Holder } from "./run.ts";

interface Subject {
  readonly place: Place;
  readonly title: string;
  readonly path: string;
  readonly noun: string;
  readonly about: string;
  readonly dropped: readonly string[];
}

type Message = (subject: Subject) => readonly [summary: string, detail: string];

const MOVED = "If a resource was renamed, or its index changed, add a moved block.";

const OUT_OF_SIGHT =
  "is given up in this plan, and may be wanted by a resource whose place is not known yet, or that another provider " +
  "block serves.";

const left =
  (why: string): Message =>
  ({ title }) => [
    "A value was left in Vault",
    `${title} ${why}, so it was not removed. Remove it by hand if nothing needs it.`,
  ];

const historyStays =
  (why: string): Message =>
  ({ path }) => ["The secret's history was not removed", `delete_all_versions is set, but ${path} ${why}`];

const WARNINGS: Readonly<Record<Warning, Message>> = {
  adopted: ({ title, noun }) => [
    `The ${noun} already exists`,
    `${title} holds a ${noun} that this resource did not make. If it fits the arguments, the resource adopts it, and ` +
      "its last owner's destroy removes it. If another workspace uses it, choose another name. If you asked for a " +
      "replacement and this run fails, ask again.",
  ],
  "made where one was removed": ({ title, noun }) => [
    `A new ${noun} is made where one was removed`,
    `${title} is empty, and the secret's history may have an earlier ${noun}. If that is still needed, as after a ` +
      "rename that broke off, restore it before you apply, and it is adopted.",
  ],
  "rotated by a parameter": ({ title, noun, about }) => [
    `The ${noun} will be replaced`,
    `${title} gets a new ${noun}, because ${about} changes. This is an update, so prevent_destroy does not stop it. ` +
      "protected = true does.",
  ],
  "left behind by a new name": ({ title, noun }) => [
    `The ${noun} does not go to its new place`,
    `${title} is given up. The new place gets a new ${noun}, unless it has one already.`,
  ],
  "may be rotated though protected": ({ title }) => [
    "A protected value has unknown arguments",
    `${title} is protected. If an argument turns out to ask for a new value, the apply fails.`,
  ],
  "secret existed": ({ path, dropped }) => [
    "The secret already existed",
    `${path} existed before this resource, which has taken it over${dropped.length > 0 ? ` and dropped ${namesIn(dropped)}` : ""}. ` +
      "What it held is in its history. To take a secret over without writing it, import it.",
  ],
  "secret taken back": ({ title }) => [
    "Two resources manage one place",
    `${title} had been taken over by another resource, perhaps in another state. This one has now taken it back.`,
  ],
  "owned field not written": ({ path, about }) => [
    "Another resource's field was not written",
    `This resource's value has ${about}, which another resource manages in ${path}. Take it out of one of them.`,
  ],
  "left for its owners": left("is also owned, or has been taken over by another resource"),
  "left for a successor": left("has no label, and may be the value of the resource that replaced this one"),
  "left as changed": left("has changed since Terraform last read it"),
  "left as followed": left("holds a value that this resource neither wrote nor adopted"),
  "left for want of history": left("may still be wanted, and its secret keeps too few versions to get it back"),
  "history changed": historyStays("has changed since Terraform last read it."),
  "history shared": historyStays(
    "may hold values of other resources. The action vault_kv_destroy_old_versions can do it.",
  ),
  "changes hands": ({ title, about }) => [
    "A place in Vault changes hands",
    `${title} is given up by one resource in this plan, and held or taken by another. ${about} ${MOVED}`,
  ],
  "may change hands": ({ title }) => [
    "A value that is removed may still be wanted",
    `${title} ${OUT_OF_SIGHT} That resource may then make a new value, and leave this one in the history. ${MOVED}`,
  ],
  "written unseen": ({ path }) => [
    "A secret was written over unseen",
    `${path} had a version that this resource did not write, and that the token may not read. Any fields of other ` +
      "resources are now in its history alone. Let the token read the secret, or set cas to refuse such a write.",
  ],
  "written over": ({ title, noun }) => [
    `A whole secret may write over a ${noun}`,
    `${title} has no label, and a whole secret is about to be written whose value is not known yet. That must not have this field.`,
  ],
  "not carried": ({ title }) => [
    "A value cannot go along to its new mount",
    `${title} is in a mount that this plan destroys first, so the new place gets the configured value.`,
  ],
};

const REFUSALS: Readonly<Record<Exclude<Refusal, "cas" | "misfit">, Message>> = {
  protected: ({ title, noun }) => [
    `The ${noun} is protected`,
    `${title} has protected = true, and this would replace or remove it. ${MOVED} If it is meant, apply protected = false first, after \`terraform untaint\` if it is tainted.`,
  ],
  "protected and missing": ({ title, noun }) => [
    `The protected ${noun} is missing`,
    `${title} is empty, and protected = true forbids a new ${noun}. Restore it from the secret's history, or set ` +
      "protected = false.",
  ],
  changed: ({ title }) => [
    "Vault has changed since the plan",
    `${title} is not as Terraform last read it, so it was left as it is. Plan again with a refresh, and apply that.`,
  ],
  shared: ({ title, noun, place }) => [
    `The ${noun} has another owner`,
    `${title} is also owned, or has been taken over by another resource, so it is not replaced or rewritten. If that ` +
      "is a predecessor in this state, first apply without this change, and untaint this resource if it is tainted. " +
      "If it is in another state, destroy it there, which leaves the value. If it no longer exists, remove the label " +
      `"${ownerLabel(place.field)}" from the secret's custom_metadata, or import the value again.`,
  ],
  "different value": ({ title, noun }) => [
    `Vault holds a different ${noun}`,
    `${title} holds a different ${noun} than the one being moved there. Both are kept. Choose another name or field, ` +
      "or remove that one if it is not needed, and apply again.",
  ],
  "derived field taken": ({ path, about }) => [
    "A derived field is somebody else's",
    `${path} already has ${about}, which this resource did not write. Nothing was changed. Choose another name in ` +
      "derived_fields, or remove that field first. If it is a predecessor's, first apply without derived_fields.",
  ],
  "not rotated": ({ title, noun }) => [
    `The ${noun} has not been replaced yet`,
    `${title} was adopted by its successor, which Terraform did not tell that a new ${noun} was asked for. Apply ` +
      "again to make one. If that plan makes none, the token may not write labels: change rotation instead.",
  ],
  "perhaps not rotated": ({ title, noun }) => [
    `The ${noun} was kept`,
    `${title} was adopted by a new resource under create_before_destroy, and this apply cannot tell a forced ` +
      `replacement from resources that changed names. Apply again, which keeps the ${noun}. For a new one, change rotation.`,
  ],
  "rotated by a stray memo": ({ title, noun }) => [
    `The ${noun} was replaced by mistake`,
    `${title} was to be kept, but this checkout has the memo of a -replace that was never applied, and not that of ` +
      `this plan. The old ${noun} is in the secret's history: restore it if it is needed, and apply again.`,
  ],
  "written over": ({ title, noun }) => [
    `A whole secret would write over a ${noun}`,
    `${title} has no label, and the value of a whole secret that is about to be written has this field too. Take it out of that value.`,
  ],
  "purged but wanted": ({ title }) => [
    "A value that is still wanted would be purged",
    `${title} is given up by a resource with delete_all_versions, and another counts on its value. If the apply ` +
      `broke off between the two, it would be lost for good. ${MOVED} Otherwise first apply delete_all_versions = ` +
      "false to the resource that goes, or apply the one that holds the value with -target, which labels it.",
  ],
  "cleared without history": ({ title }) => [
    "A value that is still wanted could be lost",
    `${title} is cleared by one resource, and another counts on its value. The secret keeps too few versions to get ` +
      `it back if the apply broke off between the two. ${MOVED} Otherwise raise max_versions, or first apply the ` +
      "resource that holds the value with -target.",
  ],
  "may be wanted": ({ title }) => [
    "A value that may still be wanted would be lost for good",
    `${title} ${OUT_OF_SIGHT} It could not be brought back, because of delete_all_versions or too low a max_versions. ` +
      `${MOVED} If the value may go, first apply its removal alone, with -target.`,
  ],
  "carried and taken": ({ title }) => [
    "A value leaves a place that another resource takes",
    `${title} goes to another mount in this plan, while another resource comes to it, so either might get the ` +
      `other's value. ${MOVED} Otherwise apply one change at a time.`,
  ],
  "mount goes": ({ title, noun }) => [
    `The ${noun} would be lost with its mount`,
    `${title} is in a mount that this plan destroys, which Terraform does before the ${noun} could go anywhere. If ` +
      "the mount was renamed, add a moved block for it. Otherwise keep the old mount until an apply has changed this " +
      "resource's mount. If the value may go, apply protected = false if that is set, and remove this resource too.",
  ],
};

export function protectedByCas({ place }: Holder, found: Pick<Found, "guard" | "current">): Failure {
  const { current, guard } = found;
  const [argument, name] = guard?.options.cas === undefined ? ["cas", "cas"] : ["options", "options.cas"];
  const [is, remedy] = current
    ? [`is at version ${current.version}`, `= ${current.version}`]
    : ["is at another version", "to its current version"];
  const detail = `${apiPathOf(place)} ${is}, and was left as it is. Look at that version; to overwrite it, set ${name} ${remedy}.`;
  return new AttributeFailure(argument, "The secret has a version that cas does not allow", detail);
}

type Circumstances = Partial<Pick<Found, "about" | "dropped" | "guard" | "current">>;

/** Gives a warning or throws a refusal. `holder` is the resource whose place it concerns. */
export function tell(holder: Holder, step: Step, { about, dropped = [], guard, current }: Circumstances = {}): void {
  const { place, kind, entry, context } = holder;
  const subject = {
    place,
    title: titleOf(place),
    path: apiPathOf(place),
    noun: kind.noun,
    about: String(about),
    dropped,
  };
  if (step.do === "warn") {
    const told = `${step.reason} ${keyOf(place)}`;
    if (!entry.told.has(told)) context.warn(...WARNINGS[step.reason](subject));
    entry.told.add(told);
  }
  if (step.do !== "refuse") return;
  if (step.reason === "cas") throw protectedByCas(holder, { current, ...(guard && { guard }) });
  throw step.reason === "misfit" ? about : new Failure(...REFUSALS[step.reason](subject));
}

export function warnOfExpiry({ context, place }: Holder, { metadata, data }: Version): void {
  const time = textAt(metadata, "deletion_time");
  if (!data || !time) return;
  context.warn(
    "Vault will delete this value",
    `${titleOf(place)} will be deleted at ${time}, because its mount or its metadata sets delete_version_after. The next ` +
      "apply after that writes a new value. To keep this one, turn that setting off, and write the secret again.",
  );
}

export const howToLabel = (place: Place) =>
  `To record owners, give the token the patch or update capability on "${pathOf(place, "metadata")}", and keep the ` +
  "secret to 32 managed fields and 64 labels in all.";
