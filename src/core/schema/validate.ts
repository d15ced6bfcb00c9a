import { type Diagnostic, hasError } from "../diagnostics.ts";
import { invalid, type Place } from "../validators/validator.ts";
import { formatPath, type Path, type Step } from "../values/path.ts";
import { itemType } from "../values/type.ts";
import { isArray, isKnown, isObject, UNKNOWN, type Value, type ValueObject } from "../values/value.ts";
import type { Attribute, Attributes } from "./attribute.ts";
import { childrenOf, entriesOf } from "./children.ts";
import { asWritten, findNeighbours, type Scope } from "./references.ts";
import type { Typed } from "./types.ts";

export interface Client {
  /** False for a Terraform that would store write-only values like any other. */
  readonly writeOnlyAllowed: boolean;
}

function itemsOf(type: Typed, value: Value): [Typed | undefined, Value, Step][] {
  if (isArray(value)) return value.map((item, index) => [itemType(type, index), item, index]);
  if (!isObject(value) || (type.nesting && type.kind === "object")) return [];
  return Object.entries(value).map(([key, item]) => [itemType(type, key), item, type.kind === "map" ? { key } : key]);
}

/** Checks a value against its type's own rules, down to each item. */
export function checkType(type: Typed, value: Value, place: Place): Diagnostic[] {
  const own = (type.rules ?? []).flatMap((rule) => rule.check(value, place));
  if (typeof value !== "object" || value === null) return own;
  const items = itemsOf(type, value).flatMap(([inner, item, step]) => {
    const path = [...place.path, step];
    if (item === null) return inner?.nullable ? [] : [invalid(path, "not be null")];
    // The attributes of nested objects are checked as attributes.
    return inner && !type.nesting ? checkType(inner, item, { ...place, path }) : [];
  });
  return [...own, ...items];
}

function checkCount(attribute: Attribute, value: Value, path: Path): Diagnostic[] {
  if (!attribute.type.nesting?.block) return [];
  const { min, max } = attribute.type.nesting.block;
  // Blocks with unknown values may come from a `dynamic` block, or merge in a set: their number is not settled.
  const count = childrenOf(attribute, value).length;
  const settled = value !== UNKNOWN && (attribute.type.kind !== "set" || isKnown(value));
  if (!settled || (count >= min && count <= max)) return [];
  const allowed = count < min ? `at least ${min}` : `at most ${max}`;
  const detail = `There must be ${allowed} of the block ${formatPath(path)}, not ${count}.`;
  return [{ severity: "error", summary: "Wrong number of blocks", detail, path }];
}

function checkFlags(attribute: Attribute, written: Value, path: Path, client: Client): Diagnostic[] {
  const problem = (severity: Diagnostic["severity"], summary: string, detail: string) => [
    { severity, summary, detail: `${formatPath(path)} ${detail}`, path },
  ];
  if (written === null) {
    return attribute.presence === "required" ? problem("error", "Missing argument", "is required, and is null.") : [];
  }
  if (attribute.presence === "computed") {
    return problem("error", "Read-only attribute", "is set by the provider. Remove it from the configuration.");
  }
  // An unknown value may turn out null, and is validated again once it is known.
  if (written === UNKNOWN) return [];
  if (attribute.writeOnly && !client.writeOnlyAllowed) {
    return problem("error", "Terraform is too old", "is write-only, which needs Terraform 1.11 or later.");
  }
  return attribute.deprecated
    ? problem("warning", "Deprecated argument", `is deprecated. ${attribute.deprecated}`)
    : [];
}

const mayBeLeftOut = ({ presence, validators, type }: Attribute) =>
  presence !== "required" && !validators && !type.nesting?.block;

function checkAttribute(scope: Scope, name: string, attribute: Attribute, client: Client): Diagnostic[] {
  const value = scope.object[name] ?? null;
  const path = [...scope.path, name];
  const place = { path, find: (reference: string) => findNeighbours(scope, reference) };
  const written = asWritten(attribute, value);
  const found = checkFlags(attribute, written, path, client).concat(
    checkCount(attribute, value, path),
    checkType(attribute.type, value, place),
    childrenOf(attribute, value).flatMap((child) =>
      checkObject({ ...child, path: [...path, ...child.steps], outer: scope }, client),
    ),
  );
  // Validators rely on the type, so they do not see a value that lacks it.
  if (!attribute.validators || hasError(found)) return found;
  return found.concat(attribute.validators.flatMap((validator) => validator.check(written, place)));
}

function checkObject(scope: Scope, client: Client): Diagnostic[] {
  return entriesOf(scope.attributes)
    .filter(([name, attribute]) => (scope.object[name] ?? null) !== null || !mayBeLeftOut(attribute))
    .flatMap(([name, attribute]) => checkAttribute(scope, name, attribute, client));
}

/** Everything that a schema alone can say about a configuration. */
export function checkConfig(attributes: Attributes, config: ValueObject, client: Client): Diagnostic[] {
  return checkObject({ attributes, object: config, path: [] }, client);
}
