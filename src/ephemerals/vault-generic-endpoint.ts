import { leasedScope, openLease } from "../attributes/vault/leased.ts";
import { flatten } from "../attributes/vault/scope.ts";
import { Failure } from "../common/failure.ts";
import { isJsonObject, type Json, type JsonObject, member, parseJson, stringifyJson } from "../common/json.ts";
import { computed, optional, required, rule, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";
import { vaultPath } from "../settings/vault-path.ts";
import { cleanPath } from "../vault/paths.ts";

function bodyFrom(text: string): JsonObject {
  const json = parseJson(text) ?? {};
  if (isJsonObject(json)) return json;
  throw new Failure("Invalid request body", "data_json must be a JSON object, such as jsonencode({ name = ... }).");
}

/** The first value of that name, in the order that the description of `write_fields` gives. */
function fieldOf(body: JsonObject | null, name: string): Json | undefined {
  const within = (part: string) => (name === part ? (member(body, part) ?? undefined) : member(body, part, name));
  return [
    member(body, "data", name),
    within("wrap_info"),
    within("auth"),
    name === "token" ? member(body, "auth", "client_token") : undefined,
    ["lease_id", "lease_duration", "renewable"].includes(name) ? member(body, name) : undefined,
  ].find((value) => value !== undefined);
}

export const vaultGenericEndpoint = defineEphemeral({
  name: "vault_generic_endpoint",
  description:
    "Writes to any path in Vault, in each plan and again in each apply, and gives fields of the reply. A lease or " +
    "token in the reply is kept alive while the run needs it, and then revoked.",
  attributes: {
    path: required(vaultPath, "The whole path, such as `pki/issue/web`."),
    data_json: required(t.string, "The request's body.", {
      sensitive: true,
      validators: [rule("be a JSON object", bodyFrom)],
    }),
    write_fields: optional(
      t.list(t.string),
      "The fields to take from the reply. Each is sought in `data`, then `wrap_info`, then `auth` (where `token` means " +
        "`client_token`), then among `lease_id`, `lease_duration` and `renewable`. `wrap_info` and `auth` name the whole.",
    ),
    path_wrap_ttl: optional(
      t.string,
      "Asks for a wrapped reply that lasts this long, such as `5m`. It is never revoked.",
    ),
    ...leasedScope,
    write_data: computed(t.map(t.string), "Those fields: strings as they are, other values as JSON.", {
      sensitive: true,
    }),
    write_data_json: computed(t.string, "Those fields as a JSON object, or `null` if the reply was empty.", {
      sensitive: true,
    }),
  },
  async open(args, context) {
    const { path, path_wrap_ttl: wrapTtl } = args;
    const { body } = await openLease(args, context, { method: "PUT", path, body: bodyFrom(args.data_json), wrapTtl });
    const entries = (args.write_fields ?? []).flatMap((name) => {
      const value = fieldOf(body, name);
      if (value !== undefined) return [[name, value] as const];
      const what = body ? `has no field ${JSON.stringify(name)}` : `was empty, so ${JSON.stringify(name)} is left out`;
      context.warn(
        "Field not found",
        `The write succeeded, but the reply from ${cleanPath(path)} ${what}.`,
        "write_fields",
      );
      return [];
    });
    const fields = Object.fromEntries(entries);
    return { write_data: flatten(fields), write_data_json: stringifyJson(body && fields) };
  },
});
