// What the definition of a type needs from the core.
export type { Context } from "./definitions/block.ts";
export { definersFor, type Host } from "./definitions/definers.ts";
export { defineFunction } from "./definitions/function.ts";
export type { OpenContext } from "./definitions/others.ts";
export type {
  Adjustment,
  ApplyContext,
  MoveContext,
  Proposal,
  Resource,
  ResourceContext,
  Upgrade,
} from "./definitions/resource.ts";
export { AttributeFailure, blame, type Warn } from "./diagnostics.ts";
export { defineNotes, type PrivateState } from "./private-state.ts";
export type { Attributes } from "./schema/attribute.ts";
export { computed, derived, optional, required } from "./schema/builders.ts";
export type { Arguments, Planning, Results, State } from "./schema/inference.ts";
export { block, nested } from "./schema/nested.ts";
export { t } from "./schema/types.ts";
export { atLeastSumOf, atMostSumOf, equalToProductOf, equalToSumOf } from "./validators/arithmetic.ts";
export { advisory, all, any, anyWithAllWarnings } from "./validators/combinators.ts";
export { alsoRequires, atLeastOneOf, conflictsWith, exactlyOneOf } from "./validators/relations.ts";
export { rule, type Validator } from "./validators/validator.ts";
export { atLeast, atMost, between, noneOf, notEmpty, oneOf } from "./validators/values.ts";
export { dynamicFromJson } from "./values/json.ts";
export { Dynamic, isKnown, mapValues, UNKNOWN, type Unknown } from "./values/value.ts";
