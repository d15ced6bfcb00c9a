// Finds the field of a KV secret that a generated value is in already, so that it can stay there.
import { type Json, member } from "../common/json.ts";
import { fieldsOf, type Instance } from "../scan/index.ts";
import { type Declaration, ignoredIn, isEphemeralAlready, lifecycleOf, repetitionOf } from "./configuration.ts";
import type { Facts } from "./facts.ts";
import {
  attributeOf,
  type Expression,
  elementsOf,
  type Item,
  itemsOf,
  nameIn,
  textOf,
  unwrapped,
} from "./hcl/syntax.ts";
import { BCRYPT, OPENSSH } from "./kinds.ts";
import { placeOf } from "./places.ts";
import type { Generated } from "./secrets.ts";
import type { Reference } from "./strands.ts";
import type { Trail } from "./trail.ts";

export interface Home {
  /** The resource that writes the secret. */
  readonly holder: Declaration;
  /** The object in its `jsonencode`. */
  readonly object: Expression;
  readonly field: Item;
  /** The attribute of the source that the field holds. */
  readonly attribute: string;
  /** The other fields that are made from the value alone, and go with it. */
  readonly derived: readonly Derived[];
  /** The entries of the holder's `depends_on` that the value can wait for too. */
  readonly prerequisites: readonly Expression[];
}

export interface Derived {
  readonly item: Item;
  /** Constant text, a placeholder, or an expression of the user's that has no secret in it. */
  readonly parts: readonly (string | { readonly placeholder: string } | Expression)[];
}

/** The arguments that a value's block copies from its home. */
const PLACE = /^(mount|name|path|namespace|delete_all_versions)$/;

/** Whether the two have the same instances in every workspace, and not only in this state. */
function repeatsAlike(source: Declaration, holder: Declaration, { graph }: Facts): boolean {
  const [ours, theirs] = [repetitionOf(source), repetitionOf(holder)];
  if (!ours || !theirs) return ours === theirs;
  const squeezed = (declaration: Declaration, value: Expression) => textOf(declaration.file, value).replace(/\s/g, "");
  const goesOverSource = graph.referencesIn(holder).some(({ target, impliedKey }) => target === source && impliedKey);
  return (
    ours.name === theirs.name && (goesOverSource || squeezed(source, ours.value) === squeezed(holder, theirs.value))
  );
}

/** The attribute that an expression is, of the instance of the source that has the holder's own key. */
function attributeIn(wrapped: Expression, from: Declaration, source: Declaration, facts: Facts): string | undefined {
  const expression = unwrapped(wrapped);
  const [reference]: readonly Reference[] = facts.graph.referencesIn(from, expression);
  if (!reference?.target || reference.head.start !== expression.start || expression.kind !== "traversal")
    return undefined;
  const { target, steps, impliedKey } = reference;
  const [alias] = target.keyword === "local" && steps.length === 0 && target !== from ? target.attributes : [];
  if (alias) return attributeIn(alias.value, target, source, facts);
  const [key] = steps;
  const isOwnKey = key?.kind === "index" && /^(\[(each\.key|count\.index|0)\]|\.0)$/.test(textOf(from.file, key));
  const rest = repetitionOf(source) && !impliedKey ? (isOwnKey ? steps.slice(1) : []) : steps;
  return target === source && rest.length === 1 ? nameIn(rest[0]) : undefined;
}

const keyOf = ({ module, key }: Instance) => JSON.stringify([module, key]);

/** Whether the state agrees, instance by instance, that the field holds the attribute. */
function isStoredIn(holder: Declaration, field: string, source: Declaration, attribute: string, facts: Facts): boolean {
  const stored = new Map(
    facts.instancesOf(holder).map((it) => [keyOf(it), new Map<string, Json | undefined>(fieldsOf(it)).get(field)]),
  );
  const values = facts.instancesOf(source);
  return (
    values.length === stored.size &&
    values.every((it) => it.attributes[attribute] && it.attributes[attribute] === stored.get(keyOf(it)))
  );
}

/** Whether a secret may be trusted with the only copy, and be shared with another resource. */
function isFit(holder: Declaration, facts: Facts): boolean {
  const isRisky = (instance: Instance) => {
    const [settings] = [instance.attributes.custom_metadata].flat();
    return (
      instance.doomed ||
      instance.attributes.disable_read ||
      member(settings, "delete_version_after") ||
      facts.isContested(instance)
    );
  };
  const isGuarded = attributeOf(holder, "cas") ?? attributeOf(holder, "options");
  // The secret may then be elsewhere than its arguments say.
  const ignoresPlace = ignoredIn(holder).some((name) => PLACE.test(name));
  return !isGuarded && !ignoresPlace && !lifecycleOf(holder, "enabled") && !facts.instancesOf(holder).some(isRisky);
}

/** The generated values among `sources` may come to depend on their homes, so no home may depend on them. */
export function homeOf(
  { declaration: source, kind }: Generated,
  trail: Trail,
  facts: Facts,
  sources: ReadonlySet<Declaration>,
): Home | undefined {
  const isIndependent = (holder: Declaration, parts: readonly Expression[]) =>
    ![...facts.dependencies(holder, parts)].some((it) => sources.has(it) && it.keyword === "resource");
  const isSecret = (it: Declaration) => sources.has(it) || isEphemeralAlready(it) || !!attributeOf(it, "sensitive");

  /** A hash has to be derived, since no other way keeps its salt. Other text stays with the holder: it may be a secret. */
  function derived(holder: Declaration, item: Item): Derived[] {
    const placeholder = (part: Expression) => {
      const attribute = attributeIn(part, holder, source, facts) ?? "";
      const isKnown = kind.secret.includes(attribute) || kind.public.includes(attribute);
      return isKnown ? { placeholder: attribute === BCRYPT ? "bcrypt" : attribute } : undefined;
    };
    const whole = placeholder(item.value);
    if (whole || item.value.kind !== "template" || item.value.isHeredoc) return whole ? [{ item, parts: [whole] }] : [];
    const parts = item.value.parts.map((part) => (typeof part === "string" ? part : (placeholder(part) ?? part)));
    const plain = parts.filter((part) => typeof part === "object" && "kind" in part);
    const isHash = parts.some(
      (part) => typeof part === "object" && "placeholder" in part && part.placeholder === "bcrypt",
    );
    // derived_fields is stored in the state.
    const isSafe = (part: Expression) =>
      part.kind === "traversal" && ![...facts.dependencies(holder, [part])].some(isSecret) && isCopiable(holder, part);
    // Before a placeholder's braces, these would open a placeholder, an interpolation or a directive.
    const isSyntax = parts.some((part) => typeof part === "string" && /\{\{|[{$%]$/.test(part));
    return isHash && plain.every(isSafe) && !isSyntax ? [{ item, parts }] : [];
  }

  /** `each.value` means the same in both only if they go over the same collection. */
  const isCopiable = (holder: Declaration, part: Expression) =>
    !facts.graph.referencesIn(holder, part).some(({ impliedKey }) => impliedKey !== undefined);

  function homesIn(holder: Declaration): Home[] {
    const encoded = attributeOf(holder, "data_json")?.value;
    const call = encoded && unwrapped(encoded);
    const [object] = call?.kind === "call" && call.name === "jsonencode" ? call.operands : [];
    const names = itemsOf(object).map(({ name }) => name);
    const place = holder.attributes.filter(({ name }) => PLACE.test(name)).map(({ value }) => value);
    if (!object || names.includes(undefined) || new Set(names).size < names.length || !placeOf(holder, facts))
      return [];
    if (holder.module !== source.module || !repeatsAlike(source, holder, facts) || !isFit(holder, facts)) return [];
    if (!isIndependent(holder, place) || !place.every((part) => isCopiable(holder, part))) return [];
    return itemsOf(object).flatMap((field) => {
      const attribute = attributeIn(field.value, holder, source, facts) ?? "";
      if (!field.name || !kind.forms.has(attribute) || !isStoredIn(holder, field.name, source, attribute, facts))
        return [];
      const others = itemsOf(object).filter((item) => item !== field && item.name);
      const prerequisites = elementsOf(attributeOf(holder, "depends_on")?.value).filter((it) =>
        isIndependent(holder, [it]),
      );
      return {
        holder,
        object,
        field,
        attribute,
        prerequisites,
        derived: others.flatMap((item) => derived(holder, item)),
      };
    });
  }

  const homes = [...new Set(trail.copies.map(({ read }) => read.use.declaration))].flatMap(homesIn);
  // Only the stored form keeps an OpenSSH key's text, and the other forms follow from any.
  const needsOpenssh = trail.copies.some(({ attribute }) => attribute === OPENSSH);
  const usable = homes.filter(({ attribute }) => !needsOpenssh || attribute === OPENSSH);
  return usable.find((home) => home.derived.length > 0) ?? usable[0];
}
