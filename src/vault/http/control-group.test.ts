import assert from "node:assert/strict";
import { test } from "node:test";
import { startRelay, startVault } from "../../../testing/index.ts";
import { clientFor, failureOf } from "../../../testing/vault/client.ts";

// Vault needs a licence for control groups.
const vault = await startVault({ server: "openbao" });
const kv = await vault.kv();

async function tokenThatNeedsApproval() {
  const policy = `
    path "auth/token/create" { capabilities = ["update"] }
    path "${kv.mount}/*" {
      capabilities = ["create", "read", "update", "delete"]
      control_group = {
        ttl = "5m"
        factor "second-person" {
          controlled_capabilities = ["create", "read", "update", "delete"]
          identity = { group_names = ["approvers"], approvals = 1 }
        }
      }
    }`;
  await vault.must("PUT", "sys/policies/acl/controlled", { policy });
  // A control group needs an identity, which only a login gives.
  await vault.must("POST", "sys/auth/userpass", { type: "userpass" });
  await vault.must("POST", "auth/userpass/users/app", { password: "a-password", token_policies: ["controlled"] });
  return (await vault.must("POST", "auth/userpass/login/app", { password: "a-password" })).auth.client_token;
}

test("a request that a control group holds back fails, says why, and is sent once", async (t) => {
  await kv.put("held", { a: "old" });
  const relay = await startRelay(vault.address);
  const client = clientFor(t, { address: relay.address, token: await tokenThatNeedsApproval() });
  const path = `${kv.mount}/data/held`;
  for (const send of [
    () => client.request({ method: "GET", path }),
    () => client.request({ method: "PUT", path, body: { data: { a: "new" } }, repeatable: true }),
    () => client.request({ method: "DELETE", path }),
    () => client.lease({ method: "GET", path }),
  ]) {
    const { summary, detail, mayHaveActed } = await failureOf(send());
    assert.deepEqual([summary, mayHaveActed], ["The request awaits approval", false]);
    assert.match(detail, /data\/held .* control group/);
  }
  assert.equal(relay.requests.filter((request) => request.path.endsWith(path)).length, 4);
  assert.deepEqual(await kv.get("held"), { a: "old" });
});

test("a wrapping token that was asked for is a result", async (t) => {
  const client = clientFor(t, { address: vault.address, token: vault.rootToken });
  const wrapped = await client.lease({ method: "GET", path: `${kv.mount}/config`, wrapTtl: "1m" });
  const { token } = wrapped.body.wrap_info;
  const again = await client.lease({ method: "PUT", path: "sys/wrapping/rewrap", body: { token } });
  assert.equal(again.body.wrap_info.creation_path, `${kv.mount}/config`);
});
