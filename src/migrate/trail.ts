// Follows one secret from its source to every use, and notes what each step would take, or why it cannot be taken.
import type { Instance } from "../scan/index.ts";
import {
  callsAbove,
  childOf,
  type Declaration,
  fullAddress,
  isEphemeralAlready,
  isResource,
  labelOf,
  lifecycleOf,
  providerOf,
  typeOf,
  within,
} from "./configuration.ts";
import { type Conversion, conversionOf, isWriteOnly } from "./conversions.ts";
import { isInDependsOn } from "./dependencies.ts";
import type { Facts } from "./facts.ts";
import type { Read, Use } from "./graph.ts";
import { attributeOf, contains, textOf } from "./hcl/syntax.ts";
import { argumentIn } from "./kinds.ts";
import { ifLocked, type Obstacle, obstacle, type Reason, reasons } from "./obstacles.ts";
import { blocksBehind } from "./route.ts";
import { isKvSecret, type Secret } from "./secrets.ts";
import { META } from "./served.ts";
import { type Reference, SHAPE, WHOLE } from "./strands.ts";

export interface Trail {
  /** The mentions of the source that need its ephemeral twin. */
  readonly ephemeral: Set<Reference>;
  /** The variables and outputs that must become ephemeral. */
  readonly boundaries: Set<Declaration>;
  readonly conversions: Conversion[];
  /** Each time that an attribute of the source reaches a KV secret's value. */
  readonly copies: { readonly read: Read; readonly attribute: string }[];
  /** Write-only arguments that take it already, under versions of the user's own. */
  readonly writeOnly: Set<Use>;
  readonly removedOutputs: Set<Declaration>;
  /** Every declaration that has it in an argument. */
  readonly reached: Set<Declaration>;
  readonly obstacles: Obstacle[];
}

/** An attribute held the secret and is emptied, is gone with the old type, or changes with the write. */
type Effect = "emptied" | "gone" | "changed";

/** As in Azure's Key Vault, whose ids end in the version. A number could be in any text by chance. */
const namesVersion = (attribute: string, { attributes: { version, [attribute]: value } }: Instance) =>
  typeof version === "string" && typeof value === "string" && version.length > 16 && value.includes(version);

function effectOn(attribute: string, conversion: Conversion, { instancesOf }: Facts): Effect | undefined {
  const {
    use: { declaration, path },
    retyping,
  } = conversion;
  const isKv = isKvSecret(declaration);
  if (attribute === WHOLE || attribute === path[0] || (isKv && attribute === "data")) return "emptied";
  if (retyping && attribute !== SHAPE && !retyping.attributes.includes(attribute)) return "gone";
  if (instancesOf(declaration).some((instance) => namesVersion(attribute, instance))) return "changed";
  // Where no block sets custom_metadata, hashicorp/vault shows Vault's defaults in it, and we show nothing.
  return /^(version|version_id|revision)$/.test(attribute) || (isKv && /^(custom_)?metadata$/.test(attribute))
    ? "changed"
    : undefined;
}

const isRootOutput = ({ declaration }: Use) =>
  declaration.keyword === "output" && declaration.module.callers.length === 0;

/** `isNeededEarly` tells the blocks that do harm if Terraform puts off reading them until the apply. */
export function trailOf(secret: Secret, facts: Facts, isNeededEarly: (it: Declaration) => boolean): Trail {
  const { graph } = facts;
  const trail: Trail = {
    ephemeral: new Set(),
    boundaries: new Set(),
    conversions: [],
    copies: [],
    writeOnly: new Set(),
    removedOutputs: new Set(),
    reached: new Set(),
    obstacles: [],
  };
  const { obstacles } = trail;
  const stop = ({ declaration, attribute }: Use, reason: Reason) =>
    void obstacles.push(obstacle(declaration, attribute, reason));
  const stopAt = ({ from, head }: Reference, reason: Reason) => void obstacles.push(obstacle(from, head, reason));
  const seen = new Map<object, Set<string>>();
  function isNew(place: object, cargo = ""): boolean {
    const before = seen.get(place) ?? new Set();
    seen.set(place, before);
    return before.size < before.add(cargo).size;
  }

  const readsOf = (target: Declaration) => graph.readsOf(target).filter(({ reference }) => !isInDependsOn(reference));

  /** The variable or output through which an argument leaves its module. */
  function boundaryAfter({ declaration, path }: Use): Declaration | undefined {
    if (declaration.keyword === "module") return childOf(declaration)?.byAddress.get(`var.${path.join(".")}`);
    return declaration.keyword === "output" && path.join() === "value" && declaration.module.callers.length > 0
      ? declaration
      : undefined;
  }

  function endInOutput(use: Use): void {
    if (!facts.removeOutputs) stop(use, reasons.rootOutput);
    else obstacles.push(...ifLocked(use.declaration));
    trail.removedOutputs.add(use.declaration);
  }

  /** Follows an attribute that a rewrite affects. It may end in a module's output that nothing reads. */
  function followAffected(use: Use, resource: Declaration, effect: Effect): void {
    const boundary = boundaryAfter(use);
    const address = fullAddress(resource);
    trail.reached.add(use.declaration);
    if (boundary) {
      for (const read of isNew(boundary, `${effect} ${address}`) ? readsOf(boundary) : [])
        followAffected(read.use, resource, effect);
    } else if (!isRootOutput(use) || effect === "gone") stop(use, reasons.readBack(address));
    else if (effect === "emptied") endInOutput(use);
  }

  /** An update in place can still replace others: by their own rule, or through data that is unknown until it is done. */
  function checkUpdate(resource: Declaration): void {
    const address = fullAddress(resource);
    const isPutOff = (it: Declaration) => isNeededEarly(it) && readsOf(it).length > 0;
    for (const reference of [resource, ...callsAbove(resource.module)].flatMap(graph.referencesTo)) {
      const { from, head, target } = reference;
      const triggers = lifecycleOf(from, "replace_triggered_by");
      if (triggers && contains(triggers, head)) stopAt(reference, reasons.triggered(address));
      if (target === resource && isPutOff(from)) stopAt(reference, reasons.deferred(address));
    }
    for (const entry of facts.dataWaitingFor(resource)) {
      if ([entry.from, ...within(childOf(entry.from))].some(isPutOff)) stopAt(entry, reasons.deferred(address));
    }
  }

  /** Every mention of a declaration that changes its address has to be edited. */
  function checkRenaming(resource: Declaration): void {
    obstacles.push(
      ...ifLocked(resource),
      ...graph.referencesTo(resource).flatMap(({ from, head }) => ifLocked(from, head)),
    );
    obstacles.push(...graph.importsOf(resource).map((block) => obstacle(block, block, reasons.imported)));
  }

  function convert(use: Use): void {
    const conversion = conversionOf(use, facts);
    if (Array.isArray(conversion)) return void obstacles.push(...conversion);
    const { declaration: resource } = use;
    trail.conversions.push(conversion);
    checkUpdate(resource);
    if (conversion.retyping) checkRenaming(resource);
    for (const read of readsOf(resource)) {
      const effect = effectOn(read.attribute, conversion, facts);
      if (effect) followAffected(read.use, resource, effect);
    }
  }

  function cross(boundary: Declaration, attribute: string): void {
    if (!isNew(boundary, `:${attribute}`)) return;
    if (!isEphemeralAlready(boundary)) {
      const passing =
        boundary.keyword === "variable"
          ? boundary.module.callers.filter((call) => attributeOf(call, labelOf(boundary)))
          : [];
      obstacles.push(...passing.flatMap((call) => ifLocked(call)), ...ifLocked(boundary));
      trail.boundaries.add(boundary);
    }
    // Inside a module that is not the user's, the first obstacle says it all.
    if (boundary.lock !== "downloaded") for (const read of readsOf(boundary)) follow(read, attribute);
  }

  /** Whether Terraform configures a provider block in a plan, to refresh what it manages. */
  const isUsedToPlan = (provider: Declaration) =>
    within(provider.module).some((it) => isResource(it) && blocksBehind(it.module, providerOf(it)).includes(provider));

  function follow(read: Read, attribute: string): void {
    const { use } = read;
    const { declaration, path } = use;
    const [keyword, [outermost = ""]] = [declaration.keyword, path];
    trail.reached.add(declaration);
    if (isKvSecret(declaration) && outermost.startsWith("data_json")) trail.copies.push({ read, attribute });
    if (!isNew(use, attribute)) return;
    const boundary = boundaryAfter(use);
    if (/\bephemeralasnull\(/.test(textOf(declaration.file, use.attribute))) stop(use, reasons.nulled);
    if (declaration.lock) obstacles.push(...ifLocked(declaration, use.attribute));
    else if (boundary?.lock === "downloaded" && isEphemeralAlready(boundary)) trail.writeOnly.add(use);
    else if (boundary) cross(boundary, attribute);
    else if (isRootOutput(use)) endInOutput(use);
    else if (/(^|\.)(precondition|postcondition|validation)\.condition$/.test(path.join("."))) return;
    else if (keyword === "provider") {
      if (secret.origin === "generated" && isUsedToPlan(declaration)) stop(use, reasons.neededToPlan);
    } else if (keyword === "ephemeral" && !META.includes(outermost))
      for (const next of readsOf(declaration)) follow(next, "");
    else if (keyword === "data" && !META.includes(outermost)) stop(use, reasons.readByData);
    else if (keyword !== "resource") stop(use, reasons.stored(path.join(".")));
    else if (outermost === "provisioner" || outermost === "connection") return;
    else if (isWriteOnly(use, facts)) trail.writeOnly.add(use);
    else if (isNew(use, "converted")) convert(use);
  }

  /** Decides between the twin and the resource for one mention, and checks that the one has all that is taken of it. */
  function checkMention(reference: Reference): void {
    const taken = [...reference.attributes].filter((name) => name !== WHOLE);
    const isEphemeral = secret.origin !== "generated" || taken.some((name) => secret.kind.secret.includes(name));
    const has = (name: string) => {
      if (secret.origin !== "generated") return secret.origin === "read" && secret.twin.attributes.includes(name);
      const { kind } = secret;
      return kind.public.includes(name) || (isEphemeral ? kind.secret.includes(name) : argumentIn(kind, name) === name);
    };
    const type = secret.origin === "generated" ? secret.kind.type : typeOf(secret.declaration);
    const lacked = taken.find((name) => !has(name));
    if (lacked) stopAt(reference, reasons.lacksAttribute(`${isEphemeral ? "the ephemeral " : ""}${type}`, lacked));
    if (isEphemeral && reference.from === secret.declaration) stopAt(reference, reasons.ownReader);
    if (isEphemeral) trail.ephemeral.add(reference);
  }

  const { declaration: source } = secret;
  const written = attributeOf(source, "data_json");
  if (secret.origin === "written" && written) {
    obstacles.push(...ifLocked(source));
    if (!source.lock) convert({ declaration: source, block: source, path: [written.name], attribute: written });
    return trail;
  }
  checkRenaming(source);
  if (secret.origin === "generated") checkUpdate(source);
  for (const reference of graph.referencesTo(source)) checkMention(reference);
  for (const read of readsOf(source)) {
    if (read.use.attribute.name === "replace_triggered_by") continue;
    if (read.attribute === WHOLE && isRootOutput(read.use)) endInOutput(read.use);
    else if (read.attribute === WHOLE) stop(read.use, reasons.whole);
    else if (trail.ephemeral.has(read.reference)) follow(read, read.attribute);
  }
  return trail;
}
