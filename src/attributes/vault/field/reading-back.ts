// The ephemeral twin of a generated type, which reads its value from Vault.
import { AttributeFailure, blame, type Context, nested, optional, required, t } from "../../../core/index.ts";
import { fieldIn } from "../../../custody/index.ts";
import type { Services } from "../../../define.ts";
import { storeFor } from "../../../settings/kv.ts";
import { pathOf } from "../../../vault/kv/store.ts";
import { readVersion } from "../../../vault/kv/versions.ts";
import { placeAttributes } from "../kv-place.ts";
import { fieldName } from "./schema.ts";

/** Terraform drops the attributes of a resource that are not named here. */
export const sourceAttributes = (usualField: string) => ({
  ...placeAttributes({ replace: false }),
  field: optional(fieldName, `The field that holds it. Left out, it is \`${usualField}\`.`),
  version: optional(t.integer, "Never sent. While it is unknown, the read waits. It always gets the current version."),
});

export const fromAttribute = <A extends ReturnType<typeof sourceAttributes>>(type: string, attributes: A) =>
  required(nested.single(attributes), `The \`${type}\` resource, or an object that names its place.`);

interface Source {
  readonly namespace: string | null;
  readonly mount: string;
  readonly name: string;
  readonly field: string | null;
}

/** Reads the field, and gives what `describe` makes of its text. */
export async function readBack<T>(
  from: Source,
  usualField: string,
  context: Context<Services>,
  describe: (content: string) => T | Promise<T>,
): Promise<T> {
  const field = from.field ?? usualField;
  const content = fieldIn(await readVersion(storeFor(context, from), from, { needsMount: true }), field);
  if (typeof content === "string") return blame("from", () => describe(content));
  const detail =
    `The field ${JSON.stringify(field)} of ${pathOf(from)} ${content === undefined ? "is empty" : "is not text"}. If this ` +
    "configuration writes it, set from to that whole resource, and the read waits for it.";
  throw new AttributeFailure("from", "No such value", detail);
}
