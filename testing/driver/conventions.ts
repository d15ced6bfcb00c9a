// The rules that every served schema keeps. Terraform would report some of them only at a user's plan.
import { hasError } from "../../src/core/diagnostics.ts";
import { Derived, flagsOf } from "../../src/core/schema/attribute.ts";
import { withDefaults } from "../../src/core/schema/defaults.ts";
import { startOf } from "../../src/core/schema/references.ts";
import { checkConfig } from "../../src/core/schema/validate.ts";
import { hasType } from "../../src/core/values/msgpack.ts";

const SNAKE_CASE = /^[a-z][a-z0-9]*(_[a-z0-9]+)*$/;
const SOUNDS_SECRET =
  /(^|_)(password|token|jwt|secret_key|access_key|pfx_base64|bcrypt_hash|data_json|private_key(_pem|_pem_pkcs8|_openssh)?)(_wo)?$/;
const RESERVED = ["count", "for_each", "provider", "depends_on", "lifecycle", "connection", "provisioner"];

const innerTypes = (type) => [type.element ?? [], type.elements ?? [], Object.values(type.members ?? {})].flat();
const holdsDynamic = (type) => type.kind === "dynamic" || innerTypes(type).some(holdsDynamic);
const hasDynamicItems = (type) => (type.element ? holdsDynamic(type.element) : innerTypes(type).some(hasDynamicItems));

function leadsSomewhere(scope, reference) {
  const [start, names] = startOf(scope, reference);
  const top = start && { type: { nesting: start } };
  return names.reduce((attribute, name) => attribute?.type.nesting?.attributes[name], top) !== undefined;
}

function defaultFits(name, attribute) {
  const alone = {
    [name]: { ...attribute, validators: attribute.validators?.filter(({ references }) => !references?.length) },
  };
  const errors = checkConfig(alone, { [name]: attribute.default }, { writeOnlyAllowed: true });
  return hasType(attribute.type, withDefaults(alone, {})[name]) && !hasError(errors);
}

function attributeRules(name, attribute, scope) {
  const { type, description, writeOnly, validators = [] } = attribute;
  const { block, mode, attributes: children = {} } = type.nesting ?? {};
  const flags = flagsOf(attribute);
  const given = attribute.default;
  const references = validators.flatMap((validator) => validator.references ?? []);
  return {
    "is not snake_case": !SNAKE_CASE.test(name),
    "has a name that Terraform reserves": !scope.outer && RESERVED.includes(name),
    "has no description that is a sentence": !/^\S.*[.)]$/s.test(description),
    "is comma-separated, and should be a list": /comma[- ]separated/i.test(description),
    "sounds secret, and is not sensitive":
      SOUNDS_SECRET.test(name) && type.kind === "string" && !attribute.sensitive && !writeOnly,
    "is required, and also has a default or is computed": flags.required && (given !== undefined || flags.computed),
    "has a default, and is also left to the provider":
      given !== undefined && (attribute.computed || attribute.emptyIsUnset),
    "has a default that it would refuse":
      given !== undefined && !(given instanceof Derived) && !defaultFits(name, attribute),
    "derives its default from what it cannot":
      given instanceof Derived &&
      given.from.some(
        (from) =>
          !scope.attributes[from] ||
          scope.attributes[from].writeOnly ||
          scope.attributes[from].default instanceof Derived,
      ),
    "is write-only, and so cannot be computed or compared":
      writeOnly && (flags.computed || attribute.replace || attribute.equal),
    "is write-only outside a managed resource": writeOnly && !scope.managed,
    "is write-only inside a set or a computed attribute": writeOnly && scope.closed,
    "is write-only, and so must its attributes be":
      writeOnly && Object.values(children).some((child) => !child.writeOnly),
    "is a block inside an attribute": block && scope.inAttribute,
    "allows no number of blocks":
      block && (block.min > block.max || (block.min > 1 && (mode === "single" || mode === "group"))),
    "has a dynamic type inside a collection": hasDynamicItems(type),
    "has a validator that names no attribute": references.some((reference) => !leadsSomewhere(scope, reference)),
  };
}

const broken = (place, rules) =>
  Object.entries(rules).flatMap(([rule, isBroken]) => (isBroken ? `${place} ${rule}` : []));

function attributeViolations(place, scope) {
  return Object.entries(scope.attributes).flatMap(([name, attribute]) => {
    const { nesting } = attribute.type;
    const inner = nesting && {
      ...scope,
      attributes: nesting.attributes,
      outer: scope,
      inAttribute: scope.inAttribute || !nesting.block,
      closed: scope.closed || nesting.mode === "set" || flagsOf(attribute).computed,
    };
    const own = broken(`${place}.${name}`, attributeRules(name, attribute, scope));
    return inner ? [...own, ...attributeViolations(`${place}.${name}`, inner)] : own;
  });
}

function typeViolations(kind, definition, siblings) {
  const { name, description, attributes = {}, identity = [], parameters = [], variadic = [] } = definition;
  const place = `${kind} ${name}`;
  const described = [definition, parameters, variadic].flat();
  const identifies = (part) => attributes[part] && !attributes[part].sensitive && !attributes[part].writeOnly;
  const rules = {
    "or a parameter of it is not snake_case": described.some((part) => !SNAKE_CASE.test(part.name)),
    "or a parameter of it has no description": !description || described.some((part) => !part.description),
    "is served twice": siblings.filter((other) => other.name === name).length > 1,
    "has an identity that is not made of its plain attributes": !identity.every(identifies),
    "needs both an import and an identity, or neither": identity.length > 0 !== (definition.import !== undefined),
  };
  return [...broken(place, rules), ...attributeViolations(place, { attributes, managed: kind === "resources" })];
}

/** Each way in which a provider's schema breaks a convention, as a sentence. */
export function violations(provider) {
  const kinds = ["resources", "dataSources", "ephemerals", "lists", "actions", "functions"];
  return [
    ...typeViolations("provider", provider, []),
    ...attributeViolations("meta", { attributes: provider.meta ?? {} }),
    ...kinds.flatMap((kind) =>
      (provider[kind] ?? []).flatMap((definition, _, all) => typeViolations(kind, definition, all)),
    ),
  ];
}
