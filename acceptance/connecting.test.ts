import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import { test } from "node:test";
import { startRelay, startVault, Terraform, unique } from "../testing/index.ts";
import { startProxy } from "../testing/servers/loopback.ts";

const [vault, secure] = await Promise.all([startVault(), startVault({ tls: true })]);

const secretIn = (kv, provider, more = "") => `
  provider "vault" {
    ${provider}
  }
  resource "vault_kv_secret_v2" "s" {
    mount     = "${kv.mount}"
    name      = "s"
    data_json = jsonencode({ word = "hello" })
    ${more}
  }`;

test("a private CA is refused until it is named, and is then reached through a SOCKS proxy", async (t) => {
  const kv = await secure.kv();
  const proxy = await startProxy(t, "socks5", { port: Number(new URL(secure.address).port) });
  const tf = new Terraform({
    env: { BAO_ADDR: secure.address, VAULT_PROXY_ADDR: proxy.url, NODE_TLS_REJECT_UNAUTHORIZED: "0" },
  });
  tf.write(secretIn(kv, `token = "${secure.rootToken}\\n"`));
  assert.match(await tf.refused("apply"), /signed by an unknown authority.*ca_cert_file/);
  tf.env.SSL_CERT_FILE = secure.caFile;
  await tf.apply();
  assert.deepEqual([await kv.get("s"), proxy.asked.length > 0], [{ word: "hello" }, true]);
});

test("a token helper is run", async () => {
  const kv = await vault.kv();
  const tf = new Terraform({ env: { VAULT_ADDR: vault.address } }).write(secretIn(kv, ""));
  await writeFile(`${tf.home}/helper`, `#!/bin/sh\necho ${vault.rootToken}\n`, { mode: 0o700 });
  await writeFile(`${tf.home}/.vault`, `token_helper = "${tf.home}/helper"\n`);
  await tf.apply();
  assert.equal(await kv.version("s"), 1);
});

test("a login with an ephemeral password outlasts its TTL, and leaves no token and no trace", async () => {
  const [kv, mount, password] = [await vault.kv(), unique("userpass"), unique("password")];
  const token_policies = [
    await vault.policy({ [`${kv.mount}/*`]: "create read update", "auth/token/create": "update" }),
  ];
  await vault.must("POST", `sys/auth/${mount}`, { type: "userpass" });
  await vault.must("POST", `auth/${mount}/users/ada`, { password, token_policies, token_ttl: "4s" });
  const [relay, before] = [await startRelay(vault.address), await vault.accessors()];
  const login = `auth_login_userpass {\nmount = "${mount}"\nusername = "ada"\npassword = var.password\n}`;
  const tf = new Terraform({ env: { VAULT_ADDR: relay.address, TF_LOG: "trace" } }).write(`
    variable "password" { ephemeral = true }
    ephemeral "vault_token" "early" {}
    resource "terraform_data" "pause" {
      provisioner "local-exec" {
        command     = "sleep 6"
        environment = { TOKEN = ephemeral.vault_token.early.client_token }
      }
    }
    ${secretIn(kv, login, "depends_on = [terraform_data.pause]")}`);
  const run = await tf.apply({ password });
  assert.deepEqual([await kv.version("s"), run.warnings, relay.writes("/login/").length], [1, "", 2]);
  assert.deepEqual(
    (await vault.accessors()).filter((accessor) => !before.includes(accessor)),
    [],
  );
  const credentials = [password, ...new Set(relay.requests.flatMap(({ headers }) => headers["x-vault-token"] ?? []))];
  assert.match(run.stderr, /auth\/token\/create: status 200/);
  assert.deepEqual(
    credentials.filter((credential) => run.text.includes(credential) || tf.stores(credential)),
    [],
  );
});

test("an address that is unknown at plan is not replaced by the environment's", async () => {
  const [kv, wrong] = [await vault.kv(), await startRelay(vault.address)];
  const tf = new Terraform({ env: { ...vault.env, VAULT_ADDR: wrong.address } }).write(`
    resource "terraform_data" "late" { input = "${vault.address}" }
    ephemeral "vault_generic_secret" "waits" {
      path     = vault_kv_secret_v2.s.path
      mount_id = vault_kv_secret_v2.s.id
    }
    ${secretIn(kv, "address = terraform_data.late.output")}`);
  await tf.converge();
  assert.deepEqual([await kv.version("s"), wrong.requests], [1, []]);
});

test("an ephemeral token configures another provider block, which has that token's rights alone", async () => {
  const [allowed, denied] = [await vault.kv(), await vault.kv()];
  const token = `ephemeral "vault_token" "narrow" { policies = ["${await vault.policy({ [`${allowed.mount}/*`]: "create read update" })}"] }`;
  const narrow = 'alias = "narrow"\ntoken = ephemeral.vault_token.narrow.client_token\nskip_child_token = true';
  const writingTo = (kv) =>
    new Terraform({ env: vault.env }).write(token + secretIn(kv, narrow, "provider = vault.narrow"));
  await writingTo(allowed).apply();
  assert.equal(await allowed.version("s"), 1);
  assert.match(await writingTo(denied).refused("apply"), new RegExp(`capability on "${denied.mount}/data/s"`));
});
