// Variables and signals that steer Node, or the libraries that we bundle, must not steer the provider.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { executable, Running, requiredProviders, scratchFolder, startVault, Terraform } from "../testing/index.ts";

const vault = await startVault({ tls: true });
const kv = await vault.kv();
const configuration = `
  resource "vault_kv_secret_v2" "a" {
    mount                = "${kv.mount}"
    name                 = "a"
    data_json_wo         = jsonencode({ password = join("-", ["never", "printed"]) })
    data_json_wo_version = 1
  }`;

test("debugging variables print nothing and run nothing", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "preload.cjs"), "process.exit(9)");
  const tf = new Terraform({
    env: {
      ...vault.env,
      TF_LOG_PROVIDER: "trace",
      NODE_OPTIONS: `--require ${join(folder, "preload.cjs")}`,
      NODE_DEBUG: "http,https,http2,net,tls",
      NODE_DEBUG_NATIVE: "HTTP2SESSION",
      DEBUG: "*",
      GRPC_TRACE: "all",
      GRPC_VERBOSITY: "DEBUG",
      GRPC_SSL_CIPHER_SUITES: "nonsense",
    },
  }).write(configuration);
  const { stderr } = await tf.apply();
  assert.deepEqual(await kv.get("a"), { password: "never-printed" });
  assert.match(stderr, /provider: plugin started/);
  assert.doesNotMatch(stderr, /(HTTPS?|HTTP2|NET|TLS) \d+:|Http2Session|node-vault|\| server(_call)? \||never-printed/);
  assert.ok(!stderr.includes(vault.rootToken));
});

test("Node's variables neither turn certificate checks off nor add an authority", async () => {
  const env = { ...vault.env, VAULT_CACERT: "", NODE_TLS_REJECT_UNAUTHORIZED: "0", NODE_EXTRA_CA_CERTS: vault.caFile };
  assert.match(await new Terraform({ env }).write(configuration).refused("apply"), /certificate/i);
});

test("SIGUSR1 opens no debugger", async () => {
  const provider = new Running([executable, "--debug"], { env: { TMPDIR: scratchFolder() } });
  await provider.printed("TF_REATTACH_PROVIDERS");
  provider.signal("SIGUSR1");
  // A whole command is served after the signal, so it has had time to take effect.
  const [reattach] = /\{.*\}/.exec(provider.stdout);
  await new Terraform({ executable: false, env: { TF_REATTACH_PROVIDERS: reattach } })
    .write(`${requiredProviders("tls")}\nresource "tls_private_key" "a" { algorithm = "ED25519" }`)
    .validate();
  provider.signal("SIGKILL");
  assert.doesNotMatch((await provider.done).text, /debugger|inspector/i);
});

for (const env of [{ NODE_UNIQUE_ID: "1" }, { NODE_CHANNEL_FD: "3" }, { NODE_UNIQUE_ID: "1", NODE_CHANNEL_FD: "9" }]) {
  test(`a process manager's ${Object.keys(env).join(" and ")} changes nothing`, async () => {
    const tf = new Terraform({ env }).write('resource "tls_private_key" "a" { algorithm = "ED25519" }');
    assert.deepEqual((await tf.plan()).actions, { "tls_private_key.a": "create" });
  });
}
