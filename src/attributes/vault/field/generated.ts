// A value that the provider makes up, and of which Vault has the only copy.
import { parseDuration } from "../../../common/duration.ts";
import { Failure } from "../../../common/failure.ts";
import { type JsonObject, member, sameJson } from "../../../common/json.ts";
import { type Arguments, type Attributes, isKnown, type Planning, type State } from "../../../core/index.ts";
import type { FieldKind, Rendering } from "../../../custody/index.ts";
import { counterFor } from "../../counter.ts";
import { withoutNulls } from "../kv-values.ts";
import { areKnown, defineField, type FieldDefinition, ownNames } from "./define.ts";
import { checkDerivedFields, type GeneratedSchema } from "./generated-schema.ts";
import { commonPlaceholders, fill, type Placeholders, previousIn, usesPrevious } from "./templates.ts";

export interface Generated<S extends Attributes> extends FieldDefinition<S> {
  /** For messages, such as "key". */
  readonly noun: string;
  /** The attribute that changes when the value does. */
  readonly counter: keyof S & string;
  /** The arguments that say what the value is like, with one spelling for each meaning. */
  parameters(args: State<S>): JsonObject;
  /** Whether a value shows them, so that others cannot describe it. */
  readonly showsParameters: boolean;
  make(args: Arguments<S>, signal: AbortSignal): string | Promise<string>;
  /** What the state should say, now that the field holds this. Throws if it is not of this type. */
  examine(content: string, state: State<S>): Partial<State<S>>;
  /** The attribute that holds a public text which no other value gives, if there is one. */
  readonly fingerprint?: keyof S & string;
  /** For a value that can be written in several ways: the argument that chooses, and the same value in another. */
  readonly form?: {
    readonly argument: keyof S & string;
    convert(content: string, state: State<S>, form: string): string;
    /** The one in which two texts of a value are equal. */
    readonly plain: string;
  };
  /** The names of the type's own placeholders, and what they stand for. */
  readonly placeholders: { readonly names: readonly string[]; of(content: string, state: State<S>): Placeholders };
}

type Values = State<GeneratedSchema> & JsonObject;
type Erased = Omit<Generated<GeneratedSchema>, "counter" | "fingerprint" | "form"> & {
  readonly counter: string;
  readonly fingerprint?: string;
  readonly form?: Omit<NonNullable<Generated<GeneratedSchema>["form"]>, "argument"> & { readonly argument: string };
};

/** Undefined for text that is no value of the type. */
function ifUsable<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

const templatesIn = ({ derived_fields }: Planning<Values>) =>
  isKnown(derived_fields) ? withoutNulls(derived_fields) : {};

const textIn = (data: JsonObject, field: string) => String(member(data, field) ?? "");

/** The value in the form that is asked for, or else in that of the value which it replaces. */
function inForm(
  { form, examine }: Erased,
  content: string,
  { args, prior = args, replaces }: Rendering<Values>,
): string {
  if (!form) return content;
  const formOf = (text: string) => (examine(text, prior) as Partial<Values>)[form.argument];
  const wanted = args[form.argument] ?? (replaces && ifUsable(() => formOf(replaces)));
  return typeof wanted !== "string" || wanted === formOf(content) ? content : form.convert(content, prior, wanted);
}

function kindOf(definition: Erased): Parameters<typeof defineField>[1] {
  const { noun, counter, fingerprint, form, showsParameters, attributes } = definition;
  const notInRecipe = ["rotate_after", "derived_fields", form?.argument];
  const inRecipe = ownNames(attributes, "arguments").filter((name) => !notInRecipe.includes(name));
  const examine = (content: string, state: Values) => definition.examine(content, state) as Partial<Values>;
  const plain = (content: string, state: Values) =>
    ifUsable(() => form?.convert(content, state, form.plain)) ?? content;
  const placeholdersOf = (content: string, state: Values, previous: string) => ({
    ...commonPlaceholders(content, previous),
    ...definition.placeholders.of(content, state),
  });

  const kind: Omit<FieldKind<Values>, "locate" | "placed" | "terms" | "leaveOpen"> = {
    origin: "generated",
    noun,
    showsParameters,
    recipe(values) {
      if (!areKnown(values, inRecipe)) return undefined;
      const { rotation, keepers } = values as Values;
      const kept = withoutNulls(keepers);
      const triggers = { rotation, keepers: Object.keys(kept).length > 0 ? kept : null };
      return { parameters: definition.parameters(values as Values), triggers };
    },
    lifetime: ({ rotate_after }) =>
      typeof rotate_after === "string" ? (parseDuration(rotate_after) ?? null) : rotate_after,
    make: definition.make,
    examine,
    recognises: (content, state) =>
      fingerprint ? ifUsable(() => examine(content, state))?.[fingerprint] === state[fingerprint] : undefined,
    isSame: (a, b, state) => a === b || plain(a, state) === plain(b, state),
    describe({ content, novelty }, values, prior) {
      const shown = examine(content, values);
      if (!novelty) return shown;
      const identity = fingerprint ? String(shown[fingerprint]) : novelty.identity;
      return { ...shown, [counter]: counterFor(identity, prior?.[counter]), rotated_at: novelty.madeAt };
    },

    derivedFields: (values) => Object.keys(templatesIn(values)),
    async render(given, rendering) {
      const { args, data, previous } = rendering;
      const content = inForm(definition, given, rendering);
      const templates = Object.entries(templatesIn(args));
      const placeholders = templates.length > 0 ? placeholdersOf(content, args, previous) : {};
      const derived = templates.map(async ([field, template]) => [
        field,
        await fill(template, placeholders, textIn(data, field)),
      ]);
      return Object.fromEntries([[args.field, content], ...(await Promise.all(derived))]);
    },
    rewrites: (prior, wanted) =>
      !isKnown(wanted.derived_fields) ||
      !sameJson(templatesIn(prior), templatesIn(wanted)) ||
      (form !== undefined && wanted[form.argument] !== prior[form.argument]),
    usesPrevious: (values) => Object.values(templatesIn(values)).some(usesPrevious),
    previousIn: (data, content, state) =>
      Object.entries(templatesIn(state))
        .filter(([field, template]) => usesPrevious(template) && member(data, field) !== undefined)
        .map(([field, template]) =>
          previousIn(template, ifUsable(() => placeholdersOf(content, state, "")) ?? {}, textIn(data, field)),
        )
        .find((previous) => previous !== undefined),
  };
  return kind as never;
}

export function defineGenerated<S extends Attributes & GeneratedSchema>(typed: Generated<S>) {
  const definition = typed as unknown as Erased;
  const facts = ownNames(typed.attributes, "computed");
  // A move leaves these for its apply to find.
  const late = [definition.counter, ...(definition.form ? [definition.form.argument] : [])];
  const validate: FieldDefinition<S>["validate"] = (config) => {
    checkDerivedFields(config as never, definition.placeholders.names);
    typed.validate?.(config);
  };
  return defineField({ ...typed, validate }, kindOf(definition), ({ value }, wanted) => [
    ...(value === "new" || value === "missing" ? facts : []),
    ...late.filter((name) => wanted[name] === null),
  ]);
}
