// A value that the provider makes up, and of which Vault has the only copy.
import { hash } from "node:crypto";
import type { JsonObject } from "../../../common/json.ts";
import { type Arguments, type Attributes, optional, type State, t } from "../../../core/index.ts";
import { areKnown, defineField, type FieldDefinition, type FieldState, ownNames } from "./define.ts";
import { type FieldSchema, fieldAttributes, fieldNamed } from "./schema.ts";

export const generatedAttributes = (field: string, noun: string) => ({
  ...fieldAttributes,
  field: fieldNamed(field, noun),
  rotation: optional(t.int64, `Any change of this number writes a new ${noun}.`),
});

export interface Generated<S extends Attributes> extends FieldDefinition<S> {
  /** For messages, such as "key". */
  readonly noun: string;
  /** The arguments that say what the value is like, with one spelling for each meaning. */
  parameters(args: State<S>): JsonObject;
  /** Whether a value shows them, so that others cannot describe it. */
  readonly showsParameters: boolean;
  make(args: Arguments<S>, signal: AbortSignal): string | Promise<string>;
  /** What the state should say, now that the field holds this. Throws if it is not of this type. */
  examine(content: string, state: State<S>): Partial<State<S>>;
  /** A text that is public, and that no other value gives. The state's attribute of this name holds it. */
  readonly fingerprint?: keyof S & string;
  /** The attribute that changes when the value does. */
  readonly counter: keyof S & string;
}

const LARGEST_COUNTER = 2 ** 31 - 1;

/** Counting would start again with each new object, so a counter is a hash. It never stays the same by chance. */
export function counterFor(identity: string, before?: unknown): number {
  const counter = (hash("sha256", identity, "buffer").readUInt32BE() % LARGEST_COUNTER) + 1;
  return counter === before ? (counter % LARGEST_COUNTER) + 1 : counter;
}

export function defineGenerated<S extends Attributes & FieldSchema>(typed: Generated<S>) {
  const definition = typed as unknown as Generated<FieldSchema> & { counter: string; fingerprint?: string };
  const { noun, counter, fingerprint, showsParameters } = definition;
  const [inRecipe, facts] = [ownNames(typed.attributes, "arguments"), ownNames(typed.attributes, "computed")];
  const examine = (content: string, state: FieldState) => definition.examine(content, state) as Partial<FieldState>;

  function fingerprintOf(content: string, state: FieldState) {
    try {
      return fingerprint && examine(content, state)[fingerprint];
    } catch {
      return null;
    }
  }

  return defineField(
    typed,
    {
      origin: "generated",
      noun,
      showsParameters,
      recipe: (values) =>
        areKnown(values, inRecipe)
          ? {
              parameters: definition.parameters(values as FieldState),
              triggers: { rotation: (values as FieldState).rotation ?? null },
            }
          : undefined,
      make: definition.make,
      examine,
      recognises: (content, state) =>
        fingerprint && fingerprintOf(content, state) === state[fingerprint] ? true : fingerprint ? false : undefined,
      isSame: (a, b, state) =>
        a === b || (Boolean(fingerprintOf(a, state)) && fingerprintOf(a, state) === fingerprintOf(b, state)),
      describe({ content, novelty }, values, prior) {
        if (!novelty) return {};
        const shown = examine(content, values);
        const identity = fingerprint ? String(shown[fingerprint]) : novelty.identity;
        return { ...shown, [counter]: counterFor(identity, prior?.[counter]) };
      },
    },
    ({ value }, wanted) => facts.filter((name) => value === "new" || value === "missing" || wanted[name] === null),
  );
}
