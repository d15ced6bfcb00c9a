import assert from "node:assert/strict";
import { test } from "node:test";
import { sessionsOn } from "../../testing/driver/vault-session.ts";
import { eventually, startVault } from "../../testing/index.ts";
import { DEFAULT_SERVER } from "../../testing/programs/pinned.ts";
import { startAws } from "../../testing/servers/aws.ts";

const TYPE = "vault_aws_access_credentials";
// OpenBao has no AWS engine.
const server = DEFAULT_SERVER === "openbao" ? "vault" : DEFAULT_SERVER;
const [vault, aws] = await Promise.all([startVault({ server }), startAws()]);
const { session } = sessionsOn(vault);

const arns = [await aws.role("reader"), await aws.role("ci+deploy=a,b@c")];
const mount = await aws.engine(vault);
await vault.must("POST", `${mount}/roles/assumed`, { credential_type: "assumed_role", role_arns: arns });

test("an IAM user lasts until it is closed, with the default policy as with root's", async () => {
  for (const token of [vault.rootToken, await vault.token({ [`${mount}/creds/user`]: "read" })]) {
    await session({ token }, async ({ open }) => {
      const { result, close } = await open(TYPE, { mount, role: "user" });
      assert.deepEqual([result.type, result.security_token, result.lease_renewable], ["creds", "", true]);
      assert.match(result.secret_key, /^\S{40}$/);
      assert.deepEqual(await aws.users(), [(await aws.ownerOf(result.access_key)).split("/").at(-1)]);
      assert.equal((await close()).warnings, "");
      await eventually(async () => (await aws.users()).length === 0);
    });
  }
});

test("an IAM user is renewed past its TTL", async () => {
  const brief = await aws.engine(vault, { ttl: "6s" });
  await session({}, async ({ open, relay }) => {
    const { close } = await open(TYPE, { mount: brief, role: "user" });
    await eventually(() => relay.writes("leases/renew").filter(({ status }) => status === 200).length >= 3);
    assert.equal((await aws.users()).length, 1);
    assert.equal((await close()).warnings, "");
    assert.deepEqual(await aws.users(), []);
  });
});

for (const type of ["sts", "creds"]) {
  test(`STS credentials from ${type}/ have the role and TTL that were asked for, and cause no noise`, async () => {
    await session({ skip_child_token: true }, async ({ open, relay }) => {
      const args = { mount, role: "assumed", type, role_arn: arns[1], ttl: "20m" };
      const { result, renewAt, close } = await open(TYPE, args);
      assert.match(await aws.ownerOf(result.access_key), /:assumed-role\/ci\+deploy=a,b@c\//);
      assert.notEqual(result.security_token, "");
      assert.ok(result.lease_duration > 900 && result.lease_duration <= 1200, `${result.lease_duration}`);
      assert.deepEqual([result.lease_renewable, renewAt, (await close()).warnings], [false, undefined, ""]);
      assert.equal(relay.requests.length, 1);
    });
  });
}

test("a role that Vault does not allow, or a choice left open, is refused in Vault's words", async () => {
  await session({}, async ({ refused }) => {
    const args = { mount, role: "assumed", type: "sts" };
    assert.match(await refused(TYPE, { ...args, role_arn: `${arns[0]}-other` }), /not in allowed role arns/);
    assert.match(await refused(TYPE, args), /did not supply a role_arn/);
  });
});
