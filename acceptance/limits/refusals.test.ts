// Each limit, from both sides, with the provider under a cap on memory and processor time.
import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import { describe, test } from "node:test";
import { startRelay, startVault } from "../../testing/index.ts";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { startStandIn } from "../../testing/servers/stand-in.ts";
import { webServer } from "../../testing/servers/web.ts";
import { cappedTerraform, MIB, SOAK, secretFromFile, secretOfSize } from "../../testing/terraform/capped.ts";

// Vault's limits on a string's length and on depth are lower than ours, which could not be reached there.
const vault = await startVault({ server: "openbao" });
const kv = await vault.kv();
const identity = await newIdentity("site");

/** Fails the plan unless the condition holds, as outputs cannot show what is ephemeral. */
const requiring = (condition) => `
  resource "terraform_data" "check" {
    lifecycle {
      precondition {
        condition     = ${condition}
        error_message = "Unmet."
      }
    }
  }`;

const readSecret = (name) => `
  ephemeral "vault_kv_secret_v2" "it" {
    mount = "${kv.mount}"
    name  = "${name}"
  }
  ${requiring('ephemeral.vault_kv_secret_v2.it.data.a == "b"')}`;

describe("the limit on", { concurrency: 3 }, () => {
  test("the wait for tls_certificate", async (t) => {
    const ask = async (respond) => {
      const { host } = await webServer(t, identity, { respond });
      return cappedTerraform().write(`
        data "tls_certificate" "it" {
          url          = "https://${host}"
          verify_chain = false
        }`);
    };
    const slow = await ask((_, reply) => setTimeout(() => reply.end(), SOAK ? 18_000 : 10_000));
    const silent = await ask(() => {});
    const [errors] = await Promise.all([silent.refused("plan"), slow.plan()]);
    assert.match(errors, /limit of 20 seconds/);
  });

  test("the wait for Vault", async (t) => {
    const seconds = SOAK ? 60 : 8;
    if (!SOAK) t.diagnostic("With VAULT_CLIENT_TIMEOUT=8. The default of 60 s is waited out by `make soak`.");
    await kv.put("slow", { a: "b" });
    const ask = async (fault) => {
      const relay = await startRelay(vault.address);
      relay.fault = ({ path }) => (path.includes("/slow") ? fault : undefined);
      const env = { ...vault.env, VAULT_ADDR: relay.address, ...(!SOAK && { VAULT_CLIENT_TIMEOUT: `${seconds}` }) };
      return cappedTerraform({ env }).write(readSecret("slow"));
    };
    const [silent, slow] = [await ask("hang"), await ask({ delayMs: 1000 * (seconds - 5) })];
    const [errors] = await Promise.all([silent.refused("plan"), slow.plan()]);
    assert.match(errors, new RegExp(`within ${seconds} s, the limit that VAULT_CLIENT_TIMEOUT sets`));
  });

  test("rsa_bits", async (t) => {
    const keys = (...sizes) => `
      resource "tls_private_key" "it" {
        for_each  = toset(${JSON.stringify(sizes.map(String))})
        algorithm = "RSA"
        rsa_bits  = each.key
      }`;
    // One plan each, since Terraform need not report the same error for every instance.
    for (const bits of [1023, 16385, 2 ** 31]) {
      assert.match(await cappedTerraform().write(keys(bits)).refused("plan"), /must be from 1024 to 16384/);
    }

    const tf = cappedTerraform({ seconds: SOAK ? 3600 : 20 }).write(keys(1024, 16384));
    if (!SOAK) t.diagnostic("16384 bits are only planned. `make soak` makes that key, which can take minutes.");
    await tf.plan();
    const made = SOAK ? [1024, 16384] : [1024];
    await tf.write(keys(...made)).apply();
    for (const bits of made) {
      const { public_key_pem } = tf.attributes(`tls_private_key.it["${bits}"]`);
      assert.equal(createPublicKey(public_key_pem).asymmetricKeyDetails.modulusLength, bits);
    }
  });

  test("a password's length", async () => {
    const password = (length) =>
      cappedTerraform().write(`
        ephemeral "random_password" "it" { length = ${length} }
        ${requiring(`length(ephemeral.random_password.it.result) == ${length}`)}`);
    await password(65_536).plan();
    for (const length of [65_537, 1e12]) assert.match(await password(length).refused("plan"), /from 1 to 65536/);
  });

  test("PEM input", async () => {
    const tf = cappedTerraform().write(`
      data "tls_certificate" "it" { content = sensitive(file("bundle.pem")) }
      ${requiring('data.tls_certificate.it.certificates[0].subject == "CN=site"')}`);
    const bundle = identity.certPem.repeat(Math.floor((4 * MIB) / identity.certPem.length));
    await tf.write(bundle.padEnd(4 * MIB, "\n"), "bundle.pem").plan();
    assert.match(await tf.write(bundle.padEnd(4 * MIB + 1, "\n"), "bundle.pem").refused("plan"), /limited to 4 MiB/);
  });

  test("a secret's size", async (t) => {
    const tf = cappedTerraform({ mebibytes: 1024, seconds: 60, env: vault.env }).write(secretFromFile(kv, "large"));
    assert.match(await tf.write(secretOfSize(32 * MIB + 1), "secret.json").refused("plan"), /32 MiB/);
    // The server allows 32 MiB for the whole request, of which the envelope takes a little.
    const largest = secretOfSize(32 * MIB - 1024);
    await tf.write(largest, "secret.json").apply();
    assert.ok(JSON.stringify(await kv.get("large")) === largest);
    t.diagnostic(`The provider took ${tf.usage().mebibytes} MiB.`);
  });

  test("a secret's depth", async () => {
    const nested = (levels) => `${'{"a":'.repeat(levels)}1${"}".repeat(levels)}`;
    const tf = cappedTerraform({ env: vault.env }).write(secretFromFile(kv, "deep"));
    for (const levels of [501, 200_000]) {
      assert.match(await tf.write(nested(levels), "secret.json").refused("plan"), /the limit is 500/);
    }
    await tf.write(nested(500), "secret.json").converge();
    assert.equal(JSON.stringify(await kv.get("deep")), nested(500));
  });

  test("a reply's size", async (t) => {
    const secret = JSON.stringify({ data: { data: { a: "b" }, metadata: { version: 1 } } });
    const ask = async (answer) => {
      const { address } = await startStandIn(t, { answer });
      const env = { VAULT_ADDR: address, VAULT_TOKEN: "any", TERRAFORM_VAULT_SKIP_CHILD_TOKEN: "true" };
      return cappedTerraform({ mebibytes: 512, env }).write(readSecret("any"));
    };
    const padded = (size) => (request, reply) => reply.end(request.url.includes("/data/") ? secret.padEnd(size) : "{}");
    await (await ask(padded(64 * MIB))).plan();

    const spaces = Buffer.alloc(MIB, " ");
    const endless = (_, reply) => reply.on("drain", () => reply.write(spaces)).write(spaces);
    for (const answer of [padded(64 * MIB + 1), endless]) {
      assert.match(await (await ask(answer)).refused("plan"), /limit of 64 MiB/);
    }
  });

  test("memory, which these tests set, ends a provider that passes it", {
    skip: process.platform !== "linux" && "it is only watched on Linux",
  }, async () => {
    const tf = cappedTerraform({ mebibytes: 150, env: vault.env }).write(secretFromFile(kv, "never"));
    await tf.write("{}", "secret.json").plan();
    const { errors } = await tf.write(secretOfSize(31 * MIB), "secret.json").start("plan").done;
    assert.match(errors, /Plugin did not respond|Plugin error|Request cancelled/);
  });
});
