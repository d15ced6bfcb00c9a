// A resource that holds one field of a secret: what its definition says, as custody and the core want it.
import type { Json, JsonObject } from "../../../common/json.ts";
import {
  type Arguments,
  type Attributes,
  isKnown,
  type MoveContext,
  mapValues,
  type Planning,
  type Proposal,
  type State,
  type Warn,
} from "../../../core/index.ts";
import { custodyOf, type FieldKind, type Outlook, takeValue } from "../../../custody/index.ts";
import { defineResource } from "../../../define.ts";
import { placeNamedBy, placeValues } from "../held-place.ts";
import { FIELD_ID, parseFieldId } from "./import.ts";
import { type FieldSchema, fieldAttributes } from "./schema.ts";

/** The value in another type's state, the arguments that describe it, and those that the source never recorded. */
export interface Moved<S extends Attributes> {
  readonly content: string;
  readonly state: Partial<State<S>>;
  readonly unrecorded?: readonly string[];
}

export interface FieldDefinition<S extends Attributes> {
  readonly name: string;
  readonly description: string;
  readonly attributes: S;
  validate?(config: Planning<Arguments<S>>): void;
  /** Checks a plan beyond what the schema can. */
  check?(proposal: Proposal<S>, warn: Warn): void;
  /** Tells a field of this type from the others, for an import whose id names none. */
  resembles?(content: Json): boolean;
  /** By the name of the source type. */
  readonly moveFrom?: Readonly<Record<string, (stored: JsonObject, warn: Warn) => Moved<S>>>;
}

/** The part of a kind that is the same for every field. */
type Shared = "locate" | "placed" | "terms" | "leaveOpen";
export type FieldState = State<FieldSchema> & JsonObject;

/** A value that is one text, with no form, no fields made from it and no schedule. */
const PLAIN = {
  showsParameters: false as boolean,
  isSame: (a, b) => a === b,
  derivedFields: () => [],
  render: async (content, { args }) => ({ [args.field]: content }),
  rewrites: () => false,
  usesPrevious: () => false,
  previousIn: () => undefined,
  lifetime: () => null,
} satisfies Partial<FieldKind<FieldState>>;

/** `changing` are the attributes that may be different for a new value. */
export function defineField<S extends Attributes & Omit<FieldSchema, "field">>(
  definition: FieldDefinition<S>,
  own: Omit<FieldKind<FieldState>, Shared | keyof typeof PLAIN> &
    Partial<Pick<FieldKind<FieldState>, keyof typeof PLAIN>>,
  changing: (outlook: Outlook, wanted: Planning<FieldState>) => readonly string[] = () => [],
) {
  const { name, description, attributes, resembles } = definition as unknown as FieldDefinition<FieldSchema>;
  const kind: FieldKind<FieldState> = {
    ...PLAIN,
    ...own,
    locate: placeNamedBy,
    placed: (place) => ({ ...placeValues(place), field: place.field ?? "" }),
    terms: (values) => ({
      isStored: values.id !== null,
      purges: values.delete_all_versions === true,
      isProtected: values.protected === true,
      owner: typeof values.owner === "string" ? values.owner : undefined,
      stamp: typeof values.version === "number" ? { version: values.version, created: null } : undefined,
    }),
    describe: (outcome, values, prior) => ({
      ...own.describe(outcome, values, prior),
      ...placeValues(outcome.place),
      version: outcome.version.version,
      owner: outcome.owner,
    }),
    leaveOpen(outlook, wanted) {
      const { value, moves, labels } = outlook;
      if (value === "same" && !moves) return labels ? ["owner"] : [];
      // Whatever waits for `id` must not try to read a missing value during the plan.
      const absent = moves || value === "missing" ? ["id"] : [];
      return ["owner", "version", ...absent, ...(moves ? ["path"] : []), ...changing(outlook, wanted)];
    },
  };
  const hasUsualField = attributes.field.default !== undefined;
  return defineResource({
    name,
    description,
    attributes,
    identity: ["mount", "name", "namespace", "field"],
    import: { format: FIELD_ID, parse: (id, context) => parseFieldId({ hasUsualField, resembles }, id, context) },
    moveFrom: mapValues(definition.moveFrom ?? {}, (move) => (stored: JsonObject, context: MoveContext) => {
      const { content, state, unrecorded = [] } = move(stored, context.warn);
      takeValue(context, content, unrecorded);
      return state as Partial<State<FieldSchema>>;
    }),
    validate: (config) => definition.validate?.(config as never),
    ...custodyOf(attributes, kind as never, {
      check: (proposal, { warn }) => definition.check?.(proposal as never, warn),
    }),
  });
}

/** Whether a plan knows all of these arguments. */
export const areKnown = (values: object, names: readonly string[]) =>
  names.every((name) => isKnown(Reflect.get(values, name)));

/** The names of a type's own arguments or computed attributes. */
export const ownNames = (attributes: Attributes, which: "computed" | "arguments") =>
  Object.entries(attributes).flatMap(([name, { presence }]) =>
    name !== "field" && !(name in fieldAttributes) && (presence === "computed") === (which === "computed") ? name : [],
  );
