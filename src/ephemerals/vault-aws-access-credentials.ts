import { dataOf, leaseAttributes, leasedScope, leaseValues, openLease } from "../attributes/vault/leased.ts";
import { type Json, member } from "../common/json.ts";
import { computed, optional, required, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";
import { vaultPath } from "../settings/vault-path.ts";
import { textAt } from "../vault/requests.ts";

/** Vault 1.16 gave it a second name. */
const sessionTokenIn = (body: Json) => textAt(body, "data", "security_token") ?? textAt(body, "data", "session_token");

export const vaultAwsAccessCredentials = defineEphemeral({
  name: "vault_aws_access_credentials",
  description:
    "Gets credentials from the AWS engine. An IAM user's are kept alive while the run needs them and then revoked; " +
    "AWS can take some seconds to accept them. STS credentials allow neither, so give them a `ttl` that covers the run.",
  attributes: {
    mount: required(vaultPath, "Where the AWS engine is mounted."),
    role: required(vaultPath, "Vault's role."),
    type: optional(vaultPath, "The endpoint to ask: `creds` or `sts`.", { default: "creds" }),
    role_arn: optional(t.string, "The AWS role to assume, if Vault's role allows several."),
    region: optional(t.string, "Passed on to Vault."),
    ttl: optional(t.string, "How long STS credentials last, such as `1h`."),
    ...leasedScope,
    access_key: computed(t.string, "The access key's id.", { sensitive: true }),
    secret_key: computed(t.string, "The secret access key.", { sensitive: true }),
    security_token: computed(t.string, "The session token of STS credentials, or an empty string.", {
      sensitive: true,
    }),
    ...leaseAttributes,
  },
  async open(args, context) {
    const { role_arn, region, ttl } = args;
    const path = `${args.mount}/${args.type}/${args.role}`;
    const options = { ...(role_arn && { role_arn }), ...(region && { region }), ...(ttl && { ttl }) };
    const lease = await openLease(args, context, {
      path,
      ...(args.type === "sts" ? { method: "PUT", body: options } : { method: "GET", query: options }),
      repeatable: true,
      capability: args.type === "sts" ? "update" : "read",
      isIrrevocable: (body) => sessionTokenIn(body) !== undefined && member(body, "renewable") !== true,
    });
    const data = dataOf(lease, path, "access_key", "secret_key");
    return {
      access_key: textAt(data, "access_key") ?? "",
      secret_key: textAt(data, "secret_key") ?? "",
      security_token: sessionTokenIn(lease.body) ?? "",
      ...leaseValues(lease),
    };
  },
});
