import { randomUUID } from "node:crypto";
import { alsoRequires, between, block, computed, nested, optional, required, t } from "../core/index.ts";
import { defineResource } from "../define.ts";
import { cleanPath } from "../vault/paths.ts";

export const vaultWebhook = defineResource({
  name: "vault_webhook",
  description: "An example.",
  attributes: {
    name: required(t.string, "What to call it.", { replace: true }),
    method: optional(t.oneOf(["GET", "POST"]), "How to call it.", { default: "POST" }),
    body: optional(t.json, "What to send. Reformatting it plans nothing."),
    token_wo: optional(t.string, "Never stored.", { writeOnly: true, sensitive: true }),
    token_wo_version: optional(t.int64, "Change it to send the token.", { validators: [alsoRequires("token_wo")] }),
    // Left out, this is { attempts: 3 }.
    retry: optional(
      nested.single({ attempts: optional(t.integer, "How often.", { default: 3, validators: [between(1, 9)] }) }),
      "What to do on failure.",
    ),
    header: block.set({ line: required(t.string, "One header.") }, "Extra headers.", { max: 8 }),
    id: computed(t.string, "Its number."),
  },
  async create({ name, method, retry, token_wo }, { provider, signal }) {
    const id = randomUUID();
    const body = { id, method, attempts: retry.attempts, token: token_wo };
    await provider.vault.request({ method: "PUT", path: cleanPath(`webhooks/${name}`), body, signal });
    return { id };
  },
});
