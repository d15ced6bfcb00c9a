import assert from "node:assert/strict";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import tls from "node:tls";
import { dnsName, ipAddress } from "../src/pki/alt-names.ts";
import { eventually, requiredProviders, Terraform } from "../testing/index.ts";
import { newIdentity } from "../testing/pki/certificates.ts";
import { KEY_KINDS, tool } from "../testing/pki/keys.ts";
import { startProxy } from "../testing/servers/loopback.ts";
import { webServer } from "../testing/servers/web.ts";

/** Connects a client to a server that demands a certificate, and returns the name that the server saw. */
async function mutualHandshake(server, client, ca, servername) {
  const listener = tls.createServer({ ...server, ca, requestCert: true }, (socket) => {
    socket.end(socket.getPeerCertificate().subject.CN);
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  try {
    return await text(tls.connect({ ...client, ca, servername, host: "127.0.0.1", port: listener.address().port }));
  } finally {
    listener.close();
  }
}

const EVERY_KIND = `
  locals {
    kinds = toset(${JSON.stringify(KEY_KINDS)})
    roles = { for pair in setproduct(local.kinds, ["ca", "server", "client"]) : join("-", pair) => pair }
    peers = { for name, pair in local.roles : name => pair if pair[1] != "ca" }
  }
  resource "tls_private_key" "k" {
    for_each    = local.roles
    algorithm   = startswith(each.value[0], "P") ? "ECDSA" : each.value[0]
    ecdsa_curve = startswith(each.value[0], "P") ? each.value[0] : null
  }
  resource "tls_self_signed_cert" "ca" {
    for_each              = local.kinds
    private_key_pem       = tls_private_key.k["\${each.key}-ca"].private_key_pem
    is_ca_certificate     = true
    allowed_uses          = ["cert_signing"]
    validity_period_hours = 24
    subject { common_name = each.key }
  }
  resource "tls_cert_request" "peer" {
    for_each        = local.peers
    private_key_pem = tls_private_key.k[each.key].private_key_pem
    dns_names       = ["\${each.value[1]}.test"]
    subject { common_name = each.key }
  }
  resource "tls_locally_signed_cert" "peer" {
    for_each              = local.peers
    cert_request_pem      = tls_cert_request.peer[each.key].cert_request_pem
    ca_cert_pem           = tls_self_signed_cert.ca[each.value[0]].cert_pem
    ca_private_key_pem    = tls_private_key.k["\${each.value[0]}-ca"].private_key_pem_pkcs8
    allowed_uses          = ["digital_signature", "\${each.value[1]}_auth"]
    validity_period_hours = 24
  }`;

test("certificates of every kind of key", async (t) => {
  const tf = new Terraform().write(EVERY_KIND);
  await tf.converge();
  const peer = (name) => ({
    key: tf.attributes(`tls_private_key.k["${name}"]`).private_key_pem,
    cert: tf.attributes(`tls_locally_signed_cert.peer["${name}"]`).cert_pem,
  });

  for (const kind of KEY_KINDS) {
    const ca = tf.attributes(`tls_self_signed_cert.ca["${kind}"]`).cert_pem;
    const [server, client] = [peer(`${kind}-server`), peer(`${kind}-client`)];
    await t.test(`${kind}: OpenSSL verifies each for its purpose, and no other`, () => {
      const verify = (purpose, { cert }) =>
        tool(`openssl verify -x509_strict -check_ss_sig -purpose ${purpose} -CAfile ca cert`, { ca, cert });
      assert.equal(verify("sslserver", server) + verify("sslclient", client), "cert: OK\ncert: OK\n");
      assert.throws(() => verify("sslserver", client), /purpose/);
    });
    // TLS has dropped P-224.
    if (kind === "P224") continue;
    await t.test(`${kind}: a mutual TLS handshake succeeds, and fails without a client certificate`, async () => {
      assert.equal(await mutualHandshake(server, client, ca, "server.test"), `${kind}-client`);
      await assert.rejects(mutualHandshake(server, {}, ca, "server.test"), /certificate required/i);
    });
  }
});

test("a throwaway key is noticed when its certificate is about to be reissued", async () => {
  const tf = new Terraform().write(`
    variable "hours" { default = 24 }
    variable "key_version" { default = 1 }
    ephemeral "tls_private_key" "k" { algorithm = "ED25519" }
    resource "tls_public_key" "k" {
      private_key_pem_wo         = ephemeral.tls_private_key.k.private_key_pem
      private_key_pem_wo_version = var.key_version
    }
    resource "tls_self_signed_cert" "c" {
      private_key_pem_wo         = ephemeral.tls_private_key.k.private_key_pem
      private_key_pem_wo_version = var.key_version
      validity_period_hours      = var.hours
      allowed_uses               = []
      subject { common_name = "throwaway" }
    }`);
  assert.equal((await tf.converge()).warnings, "");
  assert.match((await tf.plan({ hours: 48 })).warnings, /different key.*change private_key_pem_wo_version/s);
  assert.equal((await tf.apply({ hours: 48, key_version: 2 })).warnings, "");
  const certified = new X509Certificate(tf.attributes("tls_self_signed_cert.c").cert_pem).publicKey;
  assert.equal(certified.export({ type: "spki", format: "pem" }), tf.attributes("tls_public_key.k").public_key_pem);
});

test("ephemeral values pass through the functions and into a PKCS #12 file", async () => {
  const { keyPem, certPem } = await newIdentity("app", { kind: "RSA" });
  const tf = new Terraform().write(certPem, "cert.pem").write(`${requiredProviders("tls")}
    variable "key" { ephemeral = true }
    ephemeral "tls_pkcs12" "app" {
      private_key_pem = var.key
      cert_pem        = file("cert.pem")
      password        = "word"
    }
    resource "terraform_data" "reveal" {
      provisioner "local-exec" {
        command = "printenv VALUES > values.json"
        environment = { VALUES = jsonencode({
          pfx     = ephemeral.tls_pkcs12.app.pfx_base64
          matches = provider::tls::key_matches(var.key, file("cert.pem"))
          jwk     = provider::tls::public_key(var.key).jwk
          names   = provider::tls::decode_certificates(file("cert.pem"))[0].dns_names
        }) }
      }
    }`);
  await tf.apply({ key: keyPem });
  const { pfx, matches, jwk, names } = JSON.parse(tf.read("values.json"));
  assert.deepEqual([matches, names], [true, ["app"]]);
  assert.deepEqual(JSON.parse(jwk), new X509Certificate(certPem).publicKey.export({ format: "jwk" }));
  const opened = tool("openssl pkcs12 -in pfx -nodes -passin pass:word", { pfx: Buffer.from(pfx, "base64") });
  assert.ok(opened.includes(certPem) && createPrivateKey(opened).equals(createPrivateKey(keyPem)));
  assert.deepEqual(tf.storedIn(keyPem), []);
});

test("tls_certificate verifies a server against SSL_CERT_FILE, directly and through a proxy", async (t) => {
  const ca = await newIdentity("ca");
  const site = await newIdentity("site", { issuer: ca, altNames: [dnsName("site.test"), ipAddress("127.0.0.1")] });
  const server = await webServer(t, site, { chain: [ca] });
  const proxy = await startProxy(t, "socks5", { port: server.port, login: "ann:word" });
  const tf = new Terraform().write(ca.certPem, "ca.pem").write(`
    provider "tls" {
      proxy {
        url      = "${proxy.url}"
        username = "ann"
        password = "word"
      }
    }
    data "tls_certificate" "site" {
      for_each = { direct = "tls://${server.host}", proxied = "https://site.test" }
      url      = each.value
    }
    output "chains" { value = [for read in data.tls_certificate.site : read.certificates[*].cert_pem] }`);
  assert.match(await tf.refused("plan"), /unknown authority/);
  tf.env.SSL_CERT_FILE = join(tf.dir, "ca.pem");
  await tf.apply();
  assert.deepEqual(tf.outputs.chains, Array(2).fill([ca.certPem, site.certPem]));
  assert.equal(proxy.asked.at(-1), "site.test:443");
});

test("Ctrl-C ends the making of the largest RSA key, which would take minutes", async () => {
  const tf = new Terraform().write(`
    resource "tls_private_key" "largest" {
      algorithm = "RSA"
      rsa_bits  = 16384
    }
    resource "tls_private_key" "quick" {
      algorithm = "RSA"
      rsa_bits  = 4096
    }`);
  const running = tf.start("apply");
  await running.printed("tls_private_key.quick: Creation complete");
  running.signalGroup("SIGINT");
  assert.match((await running.done).errors, /Interrupted/);
  assert.deepEqual(Object.keys(tf.instances), ["tls_private_key.quick"]);
  await eventually(() => !running.groupAlive);
});
