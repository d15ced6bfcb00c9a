// terraform/modules/certificate, and the private CA that is built on it, from the first apply to the last.
import assert from "node:assert/strict";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import tls from "node:tls";
import { privateKeyPem } from "../src/pki/private-key.ts";
import { Running, scratchFolder, startRelay, startVault, Terraform } from "../testing/index.ts";
import { newKey, tool } from "../testing/pki/keys.ts";
import { DEFAULT_CLI, titleOf } from "../testing/programs/pinned.ts";
import { codeBlocksOf } from "../testing/terraform/switching-user.ts";
import { isDataWrite } from "../testing/vault/kv-bench.ts";

const vault = await startVault();

async function setUp(cli = DEFAULT_CLI) {
  const [kv, relay] = await Promise.all([vault.kv(), startRelay(vault.address)]);
  const env = { ...vault.env, VAULT_ADDR: relay.address, VAULT_MAX_RETRIES: "0", TF_VAR_mount: kv.mount };
  return { kv, relay, tf: new Terraform({ cli, env }).copy("terraform/modules", "modules") };
}

/** Starts a server from one secret that demands a certificate, and has `openssl s_client` verify it with another. */
async function handshake(server, client, host) {
  const listener = tls.createServer(
    {
      key: server["tls.key"],
      cert: server["tls.crt"],
      ca: server["ca.crt"],
      requestCert: true,
      rejectUnauthorized: false,
    },
    (socket) => socket.end(socket.authorized ? "The client is accepted." : socket.authorizationError),
  );
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const cwd = scratchFolder("client");
  for (const [field, pem] of Object.entries(client)) writeFileSync(join(cwd, field), pem);
  const command = `openssl s_client -connect 127.0.0.1:${listener.address().port} -brief -ign_eof
    -CAfile ca.crt -no-CApath -verify_hostname ${host} -verify_return_error -x509_strict
    -key tls.key -cert tls.crt -cert_chain tls.crt`;
  const run = await new Running(command.split(/\s+/), { cwd, env: { PATH: process.env.PATH } }).done;
  listener.close();
  // The exit code also says whether the server closed the connection in good form, which Node does not.
  assert.match(run.stderr, /^Verification: OK$/m, run.stderr);
  assert.equal(run.stdout, "The client is accepted.");
}

const isPair = (secret) => new X509Certificate(secret["tls.crt"]).checkPrivateKey(createPrivateKey(secret["tls.key"]));

const SECRETS = { root: "ca/root", intermediate: "ca/services", api: "services/api", worker: "services/worker" };
const ALL = Object.keys(SECRETS);

async function privateCa(cli) {
  const { kv, relay, tf } = await setUp(cli);
  await tf.copy("terraform/examples/private-ca").write(tf.read("main.tf").replaceAll("../../", "./")).run("get");
  const secrets = {};

  /** Requires a PKI that works and has no key on disk. Gives the secrets in which each field has changed. */
  async function changes() {
    const before = { ...secrets };
    for (const name of ALL) secrets[name] = await kv.get(SECRETS[name]);
    await handshake(secrets.api, secrets.worker, "api.example.com");
    for (const secret of Object.values(secrets)) {
      assert.ok(isPair(secret));
      assert.equal(secret["ca.crt"], tf.outputs.root);
      assert.deepEqual(tf.storedIn(secret["tls.key"]), []);
    }
    const changed = (field) => ALL.filter((name) => secrets[name][field] !== before[name]?.[field]);
    return { keys: changed("tls.key"), certificates: changed("tls.crt") };
  }

  /** Applies a saved plan, and requires that nothing is left to do, not even to an output. */
  async function apply(variables) {
    const { warnings } = await tf.plan(variables, "-out=saved");
    assert.equal(warnings + (await tf.apply({}, "saved")).warnings, "");
    await tf.plan(variables, "-detailed-exitcode");
    return changes();
  }

  /** Stands in for the passing of time. */
  function makeDue(module) {
    const { state } = tf;
    const { instances } = state.resources.find((it) => it.module === module && it.type.endsWith("_signed_cert"));
    instances[0].attributes.validity_end_time = new Date(Date.now() + 3_600_000).toISOString().replace(/\.\d+/, "");
    tf.write(JSON.stringify(state), "terraform.tfstate");
  }

  async function destroy(variables) {
    assert.equal((await tf.destroy(variables)).warnings, "");
    for (const name of Object.values(SECRETS)) assert.equal(await kv.get(name), undefined);
  }

  assert.deepEqual(await apply(), { keys: ALL, certificates: ALL });
  return { kv, relay, tf, secrets, changes, apply, makeDue, destroy };
}

test("private-ca: a renewal keeps keys, a rotation reissues, and both reach every descendant and no one else", async () => {
  const { secrets, apply, makeDue, destroy } = await privateCa();
  assert.equal(secrets.api["tls.crt"].match(/BEGIN/g).length, 2);
  await assert.rejects(handshake(secrets.api, secrets.worker, "worker.example.com"), /hostname mismatch/i);

  makeDue('module.service["api"]');
  assert.deepEqual(await apply(), { keys: [], certificates: ["api"] });
  const { worker: notYetReloaded } = secrets;
  makeDue("module.root");
  assert.deepEqual(await apply(), { keys: [], certificates: ALL });
  await handshake(secrets.api, notYetReloaded, "api.example.com");

  assert.deepEqual(await apply({ rotation: { api: 2 } }), { keys: ["api"], certificates: ["api"] });
  const last = { rotation: { api: 2, intermediate: 2 } };
  assert.deepEqual(await apply(last), { keys: ["intermediate"], certificates: ["intermediate", "api", "worker"] });
  await handshake(secrets.api, notYetReloaded, "api.example.com");
  await destroy(last);
});

test("private-ca: a leaked certificate is refused once its CA has revoked it, and its successor is not", async () => {
  const { tf, secrets, apply } = await privateCa();
  const [leaked, { serial_numbers: serials }] = [{ ...secrets }, tf.outputs];
  const verdict = (secret) =>
    tool("openssl verify -crl_check_all -CAfile root -CRLfile crls -untrusted chain chain 2>&1 || true", {
      root: tf.outputs.root,
      crls: Object.values(tf.outputs.crls).join(""),
      chain: secret["tls.crt"],
    });
  assert.match(
    tool("openssl x509 -in ca -noout -text", { ca: secrets.intermediate["tls.crt"] }),
    /Permitted:\s+DNS:example.com\s+Excluded:.*URI:http:\/\/pki.example.com\/root.crl/s,
  );
  assert.match(verdict(leaked.api), /^chain: OK/);

  await apply({ rotation: { api: 2 }, revoked: { intermediate: [serials.api] } });
  assert.match(verdict(leaked.api), /0 depth lookup: certificate revoked/);
  for (const name of ["api", "worker"]) assert.match(verdict(secrets[name]), /^chain: OK/);

  const revoked = { intermediate: [serials.api], root: [serials.intermediate] };
  await apply({ rotation: { api: 2, intermediate: 2 }, revoked });
  assert.match(verdict(leaked.worker), /verification failed/);
  assert.match(verdict(secrets.worker), /^chain: OK/);
});

for (const cli of ["terraform-1.11", "tofu"]) {
  test(`private-ca on ${titleOf(cli)}: the root and a service are rotated in one apply`, async () => {
    const { apply, destroy } = await privateCa(cli);
    const variables = { rotation: { root: 2, api: 2 } };
    assert.deepEqual(await apply(variables), { keys: ["root", "api"], certificates: ALL });
    await destroy(variables);
  });
}

test("private-ca: one apply mends a failure half-way, and what was changed by hand", async () => {
  const { kv, relay, tf, secrets, changes } = await privateCa();
  const rotated = { rotation: { api: 2 } };
  await tf.plan(rotated, "-out=saved");
  relay.fault = ({ path }) => (path.includes("/data/ca/services") ? "refuse" : undefined);
  await tf.refused("apply", {}, "saved");
  assert.deepEqual(await kv.get(SECRETS.api), secrets.api, "The key was rotated with nothing to sign for it.");

  const variables = { rotation: { api: 2, intermediate: 2 } };
  relay.fault = (request) =>
    isDataWrite(request) && JSON.parse(request.body).data["tls.crt"] !== secrets.intermediate["tls.crt"]
      ? "refuse"
      : undefined;
  await tf.refused("apply", variables);
  const halfWay = await kv.get(SECRETS.intermediate);
  assert.ok(!isPair(halfWay));
  assert.deepEqual([await kv.get(SECRETS.api), await kv.get(SECRETS.worker)], [secrets.api, secrets.worker]);
  relay.fault = undefined;
  await tf.converge(variables);
  assert.deepEqual(await changes(), { keys: ["intermediate", "api"], certificates: ["intermediate", "api", "worker"] });
  assert.equal(secrets.intermediate["tls.key"], halfWay["tls.key"]);

  const byHand = privateKeyPem(await newKey());
  await kv.put(SECRETS.root, { ...secrets.root, "tls.key": byHand });
  await kv.put(SECRETS.worker, { "tls.key": secrets.worker["tls.key"], "ca.crt": "mistake" });
  await kv.call("DELETE", "data", SECRETS.api);
  await tf.converge(variables);
  assert.deepEqual(await changes(), { keys: ["root", "api"], certificates: ALL });
  assert.equal(secrets.root["tls.key"], byHand);
});

const call = (name, ...lines) => `
  module "${name}" {
    source      = "./modules/certificate"
    mount       = var.mount
    name        = "${name}"
    common_name = "${name}"
    ${lines.join("\n")}
  }`;

async function configure(tf, ...blocks) {
  await tf.write(['variable "mount" {}', ...blocks].join("\n")).run("get");
  return tf;
}

test("no version of an atomic copy has a key beside another key's certificate", async () => {
  const { kv, tf } = await setUp();
  const web = (...lines) =>
    configure(
      tf,
      call("web", 'dns_names = ["web.test"]', 'atomic_copy = "copy"', "delete_all_versions = true", ...lines),
    );
  const history = async (name) =>
    Promise.all(Array.from({ length: await kv.version(name) }, (_, index) => kv.get(name, index + 1)));
  await (await web()).converge();
  await (await web('algorithm = "RSA"', "rsa_bits = 2048")).converge();
  assert.deepEqual((await history("web")).slice(2).map(isPair), [true, false, false, true]);
  assert.deepEqual((await history("copy")).map(isPair), [true, true]);
  const copy = await kv.get("copy");
  assert.deepEqual([copy, tf.storedIn(copy["tls.key"])], [await kv.get("web"), []]);
  await handshake(copy, copy, "web.test");

  await kv.put("copy", {});
  await tf.plan({}, "-out=saved");
  await kv.put("web", { ...copy, "tls.key": privateKeyPem(await newKey("RSA")) });
  assert.match(await tf.refused("apply", {}, "saved"), /the copy was left as it is/);
  await tf.converge();
  assert.deepEqual(await kv.get("copy"), await kv.get("web"));

  assert.equal((await tf.destroy()).warnings, "");
  assert.deepEqual([await kv.metadata("web"), await kv.metadata("copy")], [undefined, undefined]);
});

test("format changes no key or certificate, and protected stops a rotation and a destroy but no renewal", async () => {
  const { kv, tf } = await setUp();
  const pki = (...lines) =>
    configure(
      tf,
      call("ca", "is_ca = true", 'atomic_copy = "copy"', ...lines),
      call("web", "issuer = module.ca.issuer"),
    );
  await (await pki()).apply();
  const [before, web] = [await kv.get("ca"), await kv.get("web")];
  const settings = ['format = "pkcs8"', "protected = true"];
  await (await pki(...settings)).converge();
  const pkcs8 = createPrivateKey(before["tls.key"]).export({ type: "pkcs8", format: "pem" });
  const after = { ...before, "tls.key": pkcs8 };
  assert.notEqual(pkcs8, before["tls.key"]);
  assert.deepEqual([await kv.get("ca"), await kv.get("copy"), await kv.get("web")], [after, after, web]);

  assert.match(await tf.refused("plan", {}, "-destroy"), /protected/);
  assert.match(await (await pki(...settings, "rotation = 2")).refused("plan"), /protected/);
  await (await pki(...settings, "validity_period_hours = 1000")).apply();
  const renewed = await kv.get("ca");
  assert.deepEqual([renewed["tls.key"], renewed["tls.crt"] === before["tls.crt"]], [pkcs8, false]);
});

test("with also_trust, a root is replaced in steps of which each works with the one before", async () => {
  const { kv, tf } = await setUp();
  const ca = (name, ...lines) => call(name, "is_ca = true", ...lines);
  const under = (root, other) =>
    ca("services", `issuer = module.${root}.issuer`, other ? `also_trust = [module.${other}.cert_pem]` : "");
  const web = call("web", "issuer = module.services.issuer", 'dns_names = ["web.test"]');
  // This spreads to every resource of the module that the reader depends on.
  const reader = `resource "terraform_data" "reader" {
    triggers_replace = module.web.chain_pem
    lifecycle { create_before_destroy = true }
  }`;
  const steps = [];
  for (const blocks of [
    [ca("old"), under("old")],
    [ca("old"), ca("new"), under("old", "new")],
    [ca("old"), ca("new"), under("new", "old")],
    [ca("new"), under("new")],
  ]) {
    await (await configure(tf, ...blocks, web, reader)).converge();
    const secret = await kv.get("web");
    const previous = steps.at(-1) ?? secret;
    await handshake(secret, previous, "web.test");
    await handshake(previous, secret, "web.test");
    steps.push(secret);
  }
  await assert.rejects(handshake(steps.at(-1), steps[0], "web.test"), /unable to get local issuer/);
});

test("the README's PKI keeps everything when its mount changes, and its keys when its state is lost", async () => {
  const [{ kv: first, tf }, kv] = await Promise.all([setUp(), vault.kv()]);
  const blocks = codeBlocksOf("terraform/README.md");
  const [pki, imports] = [blocks[0], blocks.find((code) => code.startsWith("import"))];
  await (await configure(tf, pki.replaceAll('"secret"', "var.mount"))).apply();
  const before = await first.get("services/api");
  tf.env.TF_VAR_mount = kv.mount;
  await tf.converge();
  assert.deepEqual([await kv.get("services/api"), await first.get("services/api")], [before, undefined]);

  await tf.run("state", "rm", "module.api");
  assert.match(await tf.refused("apply"), /import it/);
  await tf.write(imports.replaceAll('"secret/', `"${kv.mount}/`), "imports.tf").converge();
  const after = await kv.get("services/api");
  assert.deepEqual([after["tls.key"], after["tls.crt"] === before["tls.crt"]], [before["tls.key"], false]);
  await handshake(after, before, "api.example.com");
});

test("an issuer that is no CA, and a copy onto the secret itself, are refused at plan", async () => {
  const { tf } = await setUp();
  await configure(tf, call("a"), call("b", "issuer = module.a.issuer"), call("c", 'atomic_copy = "/c"'));
  const errors = await tf.refused("plan");
  assert.match(errors, /The issuer is not a CA/);
  assert.match(errors, /must be another secret/);
});
