// Every reason why a secret stays, in the words of the report.
import { type Declaration, fullAddress, type Lock, positionOf } from "./configuration.ts";
import type { Span } from "./hcl/syntax.ts";

export interface Reason {
  readonly why: string;
  readonly remedy: string;
}

export interface Obstacle extends Reason {
  /** Of the declaration that holds the secret back. */
  readonly address: string;
  /** Its file and line. */
  readonly position: string;
}

export const obstacle = (declaration: Declaration, span: Span, reason: Reason): Obstacle => ({
  ...reason,
  address: fullAddress(declaration),
  position: positionOf(declaration, span),
});

const reason = (why: string, remedy: string): Reason => ({ why, remedy });
const BY_HAND = "Move this one by hand, as the guide to migrating describes.";

export const LOCKED: Record<Lock, Reason> = {
  downloaded: reason(
    "It is in a module that is not your own files.",
    "If that module makes the secret, turn that off, and manage the secret from the root with a moved block. If it " +
      "is given the secret, use its write-only or ephemeral variable, or copy the module into your own files.",
  ),
  json: reason("It is in a JSON file, which is not edited.", "Write this block in a .tf file."),
  override: reason("An override file changes it.", "Merge the override into the block."),
  link: reason("Its file is a link, or has one, so other modules may share it.", "Put a copy in the link's place."),
};

/** A declaration that has to be edited, if it may not be. */
export const ifLocked = (declaration: Declaration, span: Span = declaration) =>
  declaration.lock ? [obstacle(declaration, span, LOCKED[declaration.lock])] : [];

export const reasons = {
  doomed: reason("It is tainted or deposed.", "Apply, or untaint it."),
  switchable: reason("The blocks that would read it cannot follow its `enabled`.", "Use count in its place."),
  imported: reason("An import block names the resource under its old type.", "Delete the block, whose work is done."),
  lacksArgument: (type: string, name: string) =>
    reason(`${type} takes no ${name}.`, `Do without ${name}. Or: ${BY_HAND}`),
  lacksAttribute: (type: string, name: string) =>
    reason(`It reads ${name}, which ${type} does not have.`, "Read another attribute, if one has the same value."),
  whole: reason(
    "It takes a whole resource, whose attributes would change.",
    "Pass on only the attributes that are needed.",
  ),
  ownReader: reason(
    "Its own block reads the value, which only other blocks can do.",
    "Move that part to a terraform_data.",
  ),
  ignoresAll: reason("Its ignore_changes would cover the new arguments too.", "List the arguments in place of `all`."),
  ignored: (name: string) =>
    reason(
      `It ignores changes to ${name}, so its value may be another by now.`,
      `Take ${name} out of ignore_changes, once the two agree.`,
    ),
  rootOutput: reason(
    "An output of the root module is stored in the state.",
    "Let its readers read Vault, and pass --remove-outputs.",
  ),
  stored: (name: string) =>
    reason(
      `${name} takes no ephemeral value.`,
      "Let it use something that is no secret, such as a name or a public key.",
    ),
  readByData: reason(
    "A data source stores its arguments.",
    "Compute it in a local value. A key's public half is in its own attributes.",
  ),
  noTwin: (name: string) =>
    reason(
      `${name} has no write-only twin.`,
      "A newer release of its provider may have one. Or let what runs there read Vault.",
    ),
  inVersion: (name: string) =>
    reason(
      `${name} is made from the value, and is stored.`,
      "Take the secret out of that version, run migrate again, and put its new counter there before you apply.",
    ),
  noVersion: (twin: string) => reason(`${twin} has no version argument, so no rotation would reach it.`, BY_HAND),
  bothSet: (name: string) =>
    reason(`It already sets ${name} as well.`, "Give it the secret through the write-only argument alone."),
  sometimesNull: (name: string) =>
    reason(
      `${name} is null for some instances, where a version is not allowed.`,
      "Write it as `condition ? secret : null`.",
    ),
  replacedOnSwitch: (twin: string) =>
    reason(`Its provider replaces it on a switch to ${twin}.`, `If that does no harm: ${BY_HAND}`),
  unknownMount: reason(
    "Its path does not show a KV version 2 mount.",
    "Move it to a vault_kv_secret_v2 first, with a moved block.",
  ),
  readBack: (address: string) =>
    reason(
      `It reads an attribute of ${address} that would be empty or change.`,
      "Read the secret from its source, or do without it.",
    ),
  triggered: (address: string) =>
    reason(`The update of ${address} would replace it.`, "Take that out of replace_triggered_by for this one apply."),
  deferred: (address: string) =>
    reason(
      `Terraform would put off reading data until ${address} is updated, and whatever uses that data could be replaced.`,
      "For this one apply, pass the value through a local, and do without the depends_on or the data's conditions.",
    ),
  neededToPlan: reason(
    "This provider needs the value in order to plan, and Vault gets it only in the apply.",
    "Move it by hand, and apply that resource first with -target.",
  ),
  issued: reason(
    "It stores a credential that is issued anew at each read, which a write-only argument would not be sent again.",
    "Let what runs there get its own credential.",
  ),
  needsArgument: (type: string, name: string) => reason(`The ephemeral ${type} needs ${name}.`, BY_HAND),
  nulled: reason("ephemeralasnull would turn the value into null.", "Take that call out."),
  rehashed: reason(
    "Every read gives another bcrypt hash, so this secret would change.",
    "Keep the hash in the same secret as the password, as a field of its own.",
  ),
  reencoded: reason(
    "The key would come back as another OpenSSH text, so this secret would change.",
    "Keep that text as a field of its own in a secret of the key's own module, or use a PEM form.",
  ),
  neededForVault: reason(
    "The connection to Vault depends on it, so Vault cannot keep it.",
    "Keep it in a configuration of its own.",
  ),
  whichVault: reason(
    "Its module has several Vault providers, and no default one.",
    'Add a provider "vault" block without an alias.',
  ),
  otherVault: reason(
    "This provider and hashicorp/vault may reach different servers or namespaces here.",
    "Give both the same address and namespace, spelt alike, and pass modules the same alias of each.",
  ),
  lacksSetting: (name: string) =>
    reason(`This provider has no ${name}.`, "Log in by a method that it has, or with a token."),
  providerUnclear: reason("The provider block that it uses cannot be told.", BY_HAND),
};
