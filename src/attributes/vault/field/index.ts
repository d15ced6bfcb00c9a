import type { JsonObject } from "../../../common/json.ts";
import { type Attributes, type MoveContext, mapValues } from "../../../core/index.ts";
import { defineResource } from "../../../define.ts";
import { spotOf } from "../custody/holding.ts";
import { notesOf } from "../custody/notes.ts";
import { refreshing } from "../custody/refresh.ts";
import { create, remove, update } from "./apply.ts";
import { FIELD_ID, parseFieldId } from "./import.ts";
import type { FieldKind, FieldSchema, FieldState } from "./kind.ts";
import { plan, planDelete } from "./plan.ts";
import { read } from "./read.ts";

export { fieldAttributes, fieldName, fieldNamed, rotationOf } from "./kind.ts";

type Definition<S extends Attributes> = FieldKind<S> & { readonly name: string; readonly description: string };

/** A resource that holds one field of a secret. Like the core, the lifecycle forgets the kind's own types. */
export function defineField<S extends Attributes & Omit<FieldSchema, "field">>(definition: Definition<S>) {
  const kind = definition as unknown as FieldKind;
  const whole = (object: object) => object as FieldState;
  return defineResource({
    name: definition.name,
    description: definition.description,
    attributes: kind.attributes,
    identity: ["mount", "name", "namespace", "field"],
    import: { format: FIELD_ID, parse: (id, context) => parseFieldId(kind, id, context) },
    // A move sees no configuration and cannot reach Vault, so the value waits in a private note for the next apply.
    moveFrom: mapValues(kind.moveFrom ?? {}, (move) => (stored: JsonObject, context: MoveContext) => {
      const { content, state } = move(stored, context);
      notesOf(context).moved_value = content;
      return state;
    }),
    validate: (config) => kind.validate?.(config),
    plan: (proposal, context) => plan(kind, proposal, context),
    planDelete: (state, context) => planDelete(kind, whole(state), context),
    create: (args, context) => create(kind, whole(args), context),
    read: refreshing(spotOf, (state: FieldState, context) => read(kind, state, context)),
    update: (args, prior, context) => update(kind, whole(args), whole(prior), context),
    delete: (state, context) => remove(kind, whole(state), context),
  });
}
