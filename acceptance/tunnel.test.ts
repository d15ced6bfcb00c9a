// A Vault and a database behind an SSH server. Whatever ends the run, the clean-up gets through before the tunnel closes.
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import {
  eventually,
  executable,
  Running,
  requiredProviders,
  startPostgres,
  startRelay,
  startVault,
  Terraform,
} from "../testing/index.ts";
import { DEFAULT_CLI, titleOf } from "../testing/programs/pinned.ts";
import { Postgres } from "../testing/servers/postgres.ts";
import { newSshKey, startSshServer } from "../testing/servers/ssh.ts";
import { startCable } from "../testing/servers/tcp.ts";

const user = await newSshKey();
const [bastion, postgres, outer] = await Promise.all([startSshServer([user]), startPostgres(), startVault()]);
const keys = await outer.kv();
await keys.put("deploy", { private_key: user.privateKey });

/** Longer than a tunnel waits for a client that it knows nothing of. */
const SLOW_MS = 6000;

/** A job that holds a database user from the private Vault until the test lets it go on. */
async function setUp(cli, { exit = 0, keyFromVault = true } = {}) {
  // A server of its own, so that any token left on it is this run's.
  const vault = await startVault({ own: true });
  const [mount, kv, relay, cable] = await Promise.all([
    postgres.engine(vault),
    vault.kv(),
    startRelay(vault.address),
    startCable(bastion.port),
  ]);
  await vault.must("POST", "sys/auth/userpass", { type: "userpass" });
  const policies = [await vault.policy({ "*": "create read update patch delete list" })];
  await vault.must("POST", "auth/userpass/users/ann", { password: "ann's", policies });
  const tokens = await vault.accessors();
  const env = { ...(keyFromVault ? outer.env : {}), TF_VAR_key: user.privateKey };
  const tf = new Terraform({ cli, env }).write(`${requiredProviders("tls", "vault")}
    variable "key" { ephemeral = true }
    ephemeral "vault_kv_secret_v2" "key" {
      count = ${keyFromVault ? 1 : 0}
      mount = "${keys.mount}"
      name  = "deploy"
    }
    ephemeral "tls_ssh_tunnel" "bastion" {
      server      = "${cable.address}"
      username    = "${bastion.username}"
      private_key = ${keyFromVault ? 'ephemeral.vault_kv_secret_v2.key[0].data["private_key"]' : "var.key"}
      host_keys   = ["${bastion.hostKeys.ed25519.publicKey}"]
      forwards    = { vault = "${new URL(relay.address).host}", db = "127.0.0.1:${postgres.port}" }
    }
    provider "vault" {
      alias   = "private"
      address = "http://\${ephemeral.tls_ssh_tunnel.bastion.local["vault"].address}"
      auth_login_userpass {
        username = "ann"
        password = "ann's"
      }
    }
    resource "vault_kv_password" "app" {
      provider = vault.private
      mount    = "${kv.mount}"
      name     = "app"
      length   = 20
    }
    ephemeral "vault_database_secret" "app" {
      provider = vault.private
      mount    = "${mount}"
      name     = "app"
    }
    resource "terraform_data" "job" {
      depends_on = [vault_kv_password.app]
      provisioner "local-exec" {
        command     = "printenv GIVEN > new && mv new given; until [ -e go ]; do sleep 0.1; done; exit ${exit}"
        environment = {
          GIVEN = jsonencode([ephemeral.vault_database_secret.app, ephemeral.tls_ssh_tunnel.bastion.local["db"].port])
        }
      }
    }`);
  return {
    tf,
    kv,
    cable,
    /** Waits for the job, and uses its database user through the tunnel. */
    async holding(running) {
      await Promise.race([
        eventually(() => existsSync(join(tf.dir, "given")), 180),
        running.done.then((run) => assert.fail(run.errors || run.text)),
      ]);
      const [login, port] = JSON.parse(tf.read("given"));
      assert.deepEqual(await new Postgres({ port }).query("SELECT current_user", login), [
        { current_user: login.username },
      ]);
    },
    letGo: () => tf.write("", "go"),
    slowDownRevocation: () => relay.failNext(({ path }) => path.includes("revoke-self"), { delayMs: SLOW_MS }),
    /** Does not wait for Vault: the heartbeat would hide a revocation that never came. */
    async assertNothingLeft(running) {
      await eventually(() => !running?.groupAlive && cable.open.size === 0);
      assert.deepEqual([await postgres.users(mount), await vault.accessors()], [[], tokens]);
      const files = readdirSync(tf.env.TMPDIR).filter((name) => name.includes("tunnel"));
      assert.deepEqual([files, tf.storedIn(user.privateKey)], [[], []]);
    },
    stop: () => vault.stop(),
  };
}

const finishing = (scene) => scene.letGo();
const sending = (method, signal) => (_, running) => running[method](signal);

/** How the run is started and ended, and its exit code. Those that are `usual` run outside a soak too. */
const ENDINGS = {
  "a failure": { end: finishing, exit: 1, code: 1, usual: true },
  "Ctrl-C": { end: sending("signalGroup", "SIGINT"), code: 1, usual: true },
  "a failure with -parallelism=1": { end: finishing, exit: 1, code: 1, args: ["-parallelism=1"] },
  "SIGTERM to Terraform": { end: sending("signal", "SIGTERM"), code: 1 },
  "SIGTERM to every process": { end: sending("signalGroup", "SIGTERM"), code: 1 },
  "SIGKILL to Terraform": { end: sending("signal", "SIGKILL"), code: null },
  "success with a slow Vault": { end: finishing, code: 0, slow: true },
  "Ctrl-C with a slow Vault": { end: sending("signalGroup", "SIGINT"), code: 1, slow: true },
};

for (const cli of new Set([DEFAULT_CLI, "tofu"])) {
  describe(`a provider behind a tunnel, on ${titleOf(cli)}, leaves no token or lease`, { concurrency: 2 }, () => {
    test("after a plan, an apply that takes one step at a time, and a destroy", async () => {
      const scene = await setUp(cli);
      assert.equal((await scene.tf.plan({}, "-out=saved")).warnings, "");
      await scene.assertNothingLeft();
      const running = scene.tf.start("apply", {}, "-parallelism=1", "saved");
      await scene.holding(running);
      scene.letGo();
      assert.equal((await running.done).succeeded().warnings, "");
      await scene.assertNothingLeft(running);
      assert.ok(await scene.kv.get("app"));
      assert.equal((await scene.tf.destroy()).warnings, "");
      assert.equal(await scene.kv.get("app"), undefined);
      await scene.assertNothingLeft();
      await scene.stop();
    });

    for (const [name, { end, exit, code, args = [], slow, usual }] of Object.entries(ENDINGS)) {
      const skip = !usual && !process.env.SOAK && "SOAK=1 runs this";
      test(`after ${name}, even if the connection has just dropped`, { skip }, async () => {
        const scene = await setUp(cli, { exit });
        const running = scene.tf.start("apply", {}, ...args);
        await scene.holding(running);
        // Now no open connection tells the tunnel that it is still needed.
        scene.cable.cut();
        if (slow) scene.slowDownRevocation();
        end(scene, running);
        if (code === null) scene.letGo();
        assert.equal((await running.done).code, code);
        await scene.assertNothingLeft(running);
        await scene.stop();
      });
    }

    test("when one process serves both, as under a debugger", async () => {
      const scene = await setUp(cli, { keyFromVault: false, exit: 1 });
      const provider = new Running([executable, "--debug"], { env: scene.tf.env });
      await provider.printed(/TF_REATTACH_PROVIDERS='.*'/);
      scene.tf.env.TF_REATTACH_PROVIDERS = /TF_REATTACH_PROVIDERS='(.*)'/.exec(provider.stdout)[1];
      const running = scene.tf.start("apply");
      await scene.holding(running);
      scene.letGo();
      assert.equal((await running.done).code, 1);
      provider.signal("SIGINT");
      await provider.done;
      await scene.assertNothingLeft(provider);
      await scene.stop();
    });
  });
}
