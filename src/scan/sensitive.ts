// The values of any provider that are marked as sensitive, or that would be if the mark had not been lost.
import { type Json, member } from "../common/json.ts";
import { isPublic, namesSecret } from "./appearance.ts";
import type { Instance, Marked } from "./instance.ts";
import { markedBySchema, type Schemas } from "./schemas.ts";
import { asObject, eachLeaf, untyped } from "./values.ts";

/** Our own attributes that are always marked: one that `secretsOf` has judged, and lists of names. */
const MARKED_REGARDLESS =
  /^vault_kv_(secret_field\.value|secrets_list(_v2)?\.names|secret_subkeys_v2\.(data|data_json))$/;

/** Outputs lose their marks on the way into `terraform_remote_state`, so only their names are left to go by. */
function markedByName({ type, attributes }: Instance): Marked[] {
  const marked: Marked[] = [];
  for (const [attribute, value] of type === "terraform_remote_state" ? Object.entries(attributes) : []) {
    const add = (text: string, name: string) =>
      namesSecret(name) && marked.push({ path: [attribute, name], value: text });
    eachLeaf(untyped(value), attribute, add, asObject);
  }
  return marked;
}

/** An empty value is no secret, and nor is a certificate or a public key. */
function hasContent({ value }: Marked): boolean {
  let isFound = false;
  eachLeaf(value, "", (text) => {
    isFound ||= text !== "" && !isPublic(text);
  });
  return isFound;
}

export function sensitiveIn(instance: Instance, schemas: Schemas): Marked[] {
  return [...instance.marked, ...markedBySchema(schemas, instance), ...markedByName(instance)].filter(
    (marked) => !MARKED_REGARDLESS.test(`${instance.type}.${marked.path[0]}`) && hasContent(marked),
  );
}

export function sensitiveInOutput(name: string, output: Json): Marked[] {
  const marked = { path: ["value", name], value: member(output, "value") ?? null };
  return member(output, "sensitive") && hasContent(marked) ? [marked] : [];
}
