// Finds the secrets in a state or plan. Nothing here writes a file or opens a connection.
export { blocksFor } from "./blocks.ts";
export { concealed, type Finding, type Scan, scanState } from "./findings.ts";
export { type Argument, aligned, braces, comment, indent, quote } from "./hcl.ts";
export { addressOf, blockOf, type Instance, resourceOf, type State } from "./instance.ts";
export { parseJsonFile, readBytes } from "./json-file.ts";
export { LEAST_LENGTH } from "./matcher.ts";
export {
  claim,
  type Form,
  fieldFinder,
  fieldsOf,
  type HeldField,
  type Holder,
  holdersOf,
  idOf,
  newPlace,
  type Place,
} from "./places.ts";
export { readStateOrPlan } from "./plan.ts";
export { isOurs, type Route, requirement, routeOf } from "./route.ts";
export {
  type EphemeralTwin,
  ephemeralTwin,
  readSchemas,
  type Schemas,
  type TypeOf,
  type WriteOnlyTwin,
  writeOnlyTwin,
} from "./schemas.ts";
export { type Secret, secretsOf } from "./secrets.ts";
export { readState } from "./state.ts";
export { isTarget, type Target, targetOf } from "./targets.ts";
