import { leasedScope, openLease, unexpectedReply } from "../attributes/vault/leased.ts";
import { member } from "../common/json.ts";
import { atLeast, computed, optional, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";
import { numberAt, textAt, textsAt } from "../vault/requests.ts";

const text = t.nullable(t.string);

export const vaultToken = defineEphemeral({
  name: "vault_token",
  description:
    "Makes a token, keeps it alive while the run needs it, and then revokes it. It can configure another provider " +
    "block. Each plan and each apply gets its own.",
  attributes: {
    role_name: optional(t.string, "The token role to make it under."),
    policies: optional(t.set(t.string), "Its policies. By default it gets those of the provider's token."),
    no_default_policy: optional(t.bool, "Leaves out the `default` policy, without which it cannot renew itself."),
    no_parent: optional(t.bool, "Makes an orphan, which a killed run leaves alive until its TTL ends. Needs `sudo`."),
    ttl: optional(t.string, "How long it lasts between renewals, such as `10m`."),
    explicit_max_ttl: optional(t.string, "How long it lasts at most, however often it is renewed."),
    period: optional(t.string, "Makes a periodic token with this period, to which no maximum applies but its own."),
    renewable: optional(t.bool, "Whether it can be renewed. Vault's default is true."),
    num_uses: optional(t.integer, "How many requests it is good for. No limit if 0.", { validators: [atLeast(0)] }),
    type: optional(t.string, "`service`, the default, or `batch`, which can be neither renewed nor revoked.", {
      computed: true,
    }),
    id: optional(t.string, "The token itself, if it is not to be random. Needs a root token.", { sensitive: true }),
    display_name: optional(t.string, "Its name in audit logs.", { default: "token" }),
    metadata: optional(t.map(t.string), "Labels for audit logs."),
    entity_alias: optional(t.string, "The alias whose entity it belongs to. The role must allow it."),
    wrapping_ttl: optional(
      t.string,
      "Gives `wrapped_token`, good for this long, in place of the token. Neither is revoked.",
    ),
    ...leasedScope,
    client_token: computed(text, "The token, or null if it is wrapped.", { sensitive: true }),
    wrapped_token: computed(text, "The single-use token that unwraps it, if it is wrapped.", { sensitive: true }),
    wrapping_accessor: computed(text, "The accessor of `wrapped_token`.", { sensitive: true }),
    accessor: computed(text, "Its accessor. A batch token has none."),
    token_policies: computed(t.nullable(t.list(t.string)), "The policies that it was given."),
    entity_id: computed(text, "The entity that it belongs to, if any."),
    orphan: computed(t.nullable(t.bool), "Whether it has no parent."),
    lease_id: computed(text, "The reply's lease id, which tokens usually lack."),
    lease_duration: computed(t.integer, "Its first TTL in seconds, or that of `wrapped_token`."),
  },
  async open(args, context) {
    const { role_name, wrapping_ttl, metadata, namespace, mount_id, revoke_on_close, ...options } = args;
    const path = `auth/token/create/${role_name ?? ""}`;
    const given = Object.entries({ ...options, meta: metadata, type: args.type || "service" });
    const { body } = await openLease(args, context, {
      method: "POST",
      path,
      // `args` has the computed attributes too, all null.
      body: Object.fromEntries(given.filter(([, value]) => value !== null && value !== "")),
      wrapTtl: wrapping_ttl,
      capability: "update",
      // A second token from a lost reply must end with ours, and a role can make orphans.
      repeatable: !(args.no_parent || role_name || args.id),
    });
    const [auth, wrapper] = [member(body, "auth"), member(body, "wrap_info")];
    const client_token = textAt(auth, "client_token") ?? null;
    const wrapped_token = textAt(wrapper, "token") ?? null;
    if (!client_token && !wrapped_token) throw unexpectedReply(path, "token");
    const accessor = textAt(auth, "accessor") ?? textAt(wrapper, "wrapped_accessor") ?? null;
    const policies = textsAt(auth, "token_policies");
    return {
      client_token,
      wrapped_token,
      wrapping_accessor: textAt(wrapper, "accessor") ?? null,
      accessor,
      type: args.type ?? (accessor ? "service" : "batch"),
      token_policies: policies.length > 0 ? policies : null,
      entity_id: textAt(auth, "entity_id") ?? null,
      orphan: client_token ? member(auth, "orphan") === true : null,
      lease_id: textAt(body, "lease_id") ?? null,
      lease_duration: client_token ? numberAt(auth, "lease_duration") : numberAt(wrapper, "ttl"),
    };
  },
});
