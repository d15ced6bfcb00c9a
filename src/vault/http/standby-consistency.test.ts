import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, startPostgres, startRelay } from "../../../testing/index.ts";
import { startPairOnPostgres } from "../../../testing/servers/cluster.ts";
import { clientFor } from "../../../testing/vault/client.ts";

test("a standby of OpenBao on PostgreSQL does not answer a fresh read itself", async (t) => {
  const [, standby] = await startPairOnPostgres(await startPostgres());
  const relay = await startRelay(standby.address);
  const client = clientFor(t, { address: relay.address, token: standby.rootToken, skip_child_token: true });

  /** Sends the request again with its index, and forbids forwarding. */
  async function answersItself(fresh) {
    await client.request({ method: "GET", path: "sys/mounts", fresh });
    const { "x-vault-index": index } = relay.requests.at(-1).headers;
    const headers = { "x-vault-token": standby.rootToken, "x-vault-index": index, "x-vault-inconsistent": "fail" };
    return (await fetch(`${standby.address}/v1/sys/mounts`, { headers })).ok;
  }

  // The first knows only what the seal's status says, and the last has seen an index.
  assert.equal(await answersItself(true), false);
  await eventually(() => answersItself(false));
  assert.equal(await answersItself(true), false);
});
