// Finds the secrets in a state. Nothing here writes a file or opens a connection.
export { blocksFor } from "./blocks.ts";
export { LEAST_LENGTH } from "./finder.ts";
export { concealed, type Finding, type Scan, scanState } from "./findings.ts";
export { type Argument, aligned, braces, comment, indent, quote } from "./hcl.ts";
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
export { isOurs, type Route, routeOf } from "./route.ts";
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
export { addressOf, blockOf, type Instance, readState, resourceOf, type State } from "./state.ts";
export { readBytes } from "./state-file.ts";
export { isTarget, type Target, targetOf } from "./targets.ts";
