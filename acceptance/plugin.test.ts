// The executable as a process: how it is reached, by whom, and what it leaves behind.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync } from "node:fs";
import { connect as connectHttp2 } from "node:http2";
import { connect as connectSocket } from "node:net";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { connect as connectTls } from "node:tls";
import { handshakeIdentity } from "../src/pki/handshake-identity.ts";
import { MAGIC_COOKIE } from "../src/plugin/handshake.ts";
import { executable, Running, requiredProviders, scratchFolder, Terraform } from "../testing/index.ts";

const COOKIE = { TF_PLUGIN_MAGIC_COOKIE: MAGIC_COOKIE };
const KEY = 'resource "tls_private_key" "k" { algorithm = "ED25519" }';
const HEALTH = "/grpc.health.v1.Health/Check";

/** Starts the executable as Terraform does, with an environment that has no PATH and so no Node. */
async function startPlugin() {
  const terraform = await handshakeIdentity();
  const folder = scratchFolder("t");
  const plugin = new Running([executable], {
    env: { ...COOKIE, TMPDIR: folder, PLUGIN_CLIENT_CERT: terraform.certPem },
  });
  await plugin.printed("\n");
  const [, , , path, , certificate] = plugin.stdout.trim().split("|");
  const ca = new X509Certificate(Buffer.from(certificate, "base64")).toString();
  const tlsAs = (identity) => () =>
    connectTls({
      path,
      ca,
      servername: "localhost",
      ALPNProtocols: ["h2"],
      key: identity?.keyPem,
      cert: identity?.certPem,
    });
  return { plugin, folder, path, tlsAs, asTerraform: tlsAs(terraform), certificate };
}

/** One gRPC call with an empty request. Gives the reply's message in hex. */
async function call(createConnection, method) {
  const session = connectHttp2("https://localhost", { createConnection }).on("error", () => {});
  try {
    const stream = session.request({ ":method": "POST", ":path": method, "content-type": "application/grpc" });
    const closed = once(stream, "close").then(() => assert.fail("closed without a reply"));
    await Promise.race([once(stream.end(Buffer.alloc(5)), "response"), closed]);
    return (await buffer(stream)).subarray(5).toString("hex");
  } finally {
    session.destroy();
  }
}

test("only a client with Terraform's certificate can call the plugin", async () => {
  const { plugin, folder, path, tlsAs, asTerraform } = await startPlugin();
  for (const stranger of [tlsAs(undefined), tlsAs(await handshakeIdentity()), () => connectSocket(path)]) {
    await assert.rejects(call(stranger, HEALTH));
  }
  assert.equal(await call(asTerraform, HEALTH), "0801");
  await call(asTerraform, "/plugin.GRPCController/Shutdown");
  assert.equal((await plugin.done).code, 0);
  assert.deepEqual(readdirSync(folder), []);
});

test("SIGINT is left to Terraform, and a SIGTERM for the plugin alone ends it in good order", async () => {
  const { plugin, folder, asTerraform } = await startPlugin();
  plugin.signal("SIGINT");
  assert.equal(await call(asTerraform, HEALTH), "0801");
  plugin.signal("SIGTERM");
  assert.equal((await plugin.done).code, 0);
  assert.deepEqual(readdirSync(folder), []);
});

for (const name of ["short", "deep/".repeat(40), "with space|and#more"]) {
  test(`a run leaves nothing in a temporary folder named ${name.slice(0, 20)}`, async () => {
    const tf = new Terraform().write(KEY);
    tf.env.TMPDIR = join(scratchFolder("t"), name);
    mkdirSync(tf.env.TMPDIR, { recursive: true });
    await tf.apply();
    assert.deepEqual(readdirSync(tf.env.TMPDIR), []);
  });
}

test("Terraform can turn the plugin's TLS off", async () => {
  await new Terraform({ env: { TF_DISABLE_PLUGIN_TLS: "1" } }).write(KEY).apply();
});

test("Terraform attaches to a process started for a debugger, which outlasts it", async () => {
  const folder = scratchFolder("t");
  const plugin = new Running([executable, "--debug"], { env: { TMPDIR: folder } });
  await plugin.printed(/'\n/);
  const [, TF_REATTACH_PROVIDERS] = /TF_REATTACH_PROVIDERS='(.*)'/.exec(plugin.stdout);
  const tf = new Terraform({ executable: false, env: { TF_REATTACH_PROVIDERS } }).write(requiredProviders("tls") + KEY);
  await tf.converge();
  assert.match(tf.attributes("tls_private_key.k").public_key_openssh, /^ssh-ed25519 /);
  plugin.signal("SIGINT");
  assert.equal((await plugin.done).code, 0);
  assert.deepEqual(readdirSync(folder), []);
});

test("two processes from one snapshot share no handshake key, socket or random output", async () => {
  const plugins = [await startPlugin(), await startPlugin()];
  const [a, b] = plugins.map(({ certificate }) => new X509Certificate(Buffer.from(certificate, "base64")));
  assert.ok(!a.publicKey.equals(b.publicKey));
  assert.notEqual(a.serialNumber, b.serialNumber);
  for (const { asTerraform } of plugins) await call(asTerraform, "/plugin.GRPCController/Shutdown");

  const run = async () => {
    const tf = new Terraform().write(`${KEY}
      resource "tls_self_signed_cert" "c" {
        private_key_pem       = tls_private_key.k.private_key_pem
        validity_period_hours = 1
        allowed_uses          = []
      }
      ephemeral "random_password" "p" { length = 32 }
      resource "terraform_data" "d" {
        provisioner "local-exec" {
          command     = "printf %s \\"$P\\" > password"
          environment = { P = ephemeral.random_password.p.result }
        }
      }`);
    const before = Date.now();
    await tf.apply();
    const { id, validity_start_time } = tf.attributes("tls_self_signed_cert.c");
    assert.ok(Date.parse(validity_start_time) >= before, "the clock is the build's");
    return [id, tf.attributes("tls_private_key.k").id, tf.read("password")];
  };
  assert.equal(new Set([...(await run()), ...(await run())]).size, 6);
});
