import { dataOf, leaseAttributes, leasedScope, leaseValues, openLease } from "../attributes/vault/leased.ts";
import { computed, required, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";
import { vaultPath } from "../settings/vault-path.ts";
import { textAt } from "../vault/requests.ts";

const text = t.nullable(t.string);

export const vaultDatabaseSecret = defineEphemeral({
  name: "vault_database_secret",
  description:
    "Has the database engine make a user, keeps it alive while the run needs it, and then has it dropped. Each plan " +
    "and each apply gets its own. Credentials of a kind that the role does not issue are null.",
  attributes: {
    mount: required(vaultPath, "Where the database engine is mounted."),
    name: required(vaultPath, "The role."),
    ...leasedScope,
    username: computed(t.string, "The new user's name."),
    password: computed(text, "Its password.", { sensitive: true }),
    rsa_private_key: computed(text, "Its key in PEM form, if the role issues RSA keys.", { sensitive: true }),
    client_certificate: computed(text, "Its certificate in PEM form, if the role issues certificates."),
    private_key: computed(text, "That certificate's key in PEM form.", { sensitive: true }),
    private_key_type: computed(text, "The kind of that key, such as `rsa` or `ec`."),
    ...leaseAttributes,
  },
  async open(args, context) {
    const path = `${args.mount}/creds/${args.name}`;
    const lease = await openLease(args, context, { method: "GET", path });
    const data = dataOf(lease, path, "username");
    return {
      username: textAt(data, "username") ?? "",
      password: textAt(data, "password") ?? null,
      rsa_private_key: textAt(data, "rsa_private_key") ?? null,
      client_certificate: textAt(data, "client_certificate") ?? null,
      private_key: textAt(data, "private_key") ?? null,
      private_key_type: textAt(data, "private_key_type") ?? null,
      ...leaseValues(lease),
    };
  },
});
