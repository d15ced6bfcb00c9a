// Ten times the usual input. Requests and memory are asserted, since time depends on the machine.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { test } from "node:test";
import { startRelay, startVault } from "../../testing/index.ts";
import { cappedTerraform, MIB, SOAK, secretFromFile, secretOfSize } from "../../testing/terraform/capped.ts";
import { manySecrets } from "../../testing/terraform/many-secrets.ts";

const vault = await startVault({ own: true });

/** Runs at a size and at ten times that. Beyond what any run takes, each unit may cost only so much memory. */
async function assertProportion(t, size, mebibytesEach, run) {
  for (const units of [size, 10 * size]) {
    const { mebibytes, seconds } = await run(units);
    t.diagnostic(`${units}: ${mebibytes} MiB, ${seconds} s of processor time`);
    assert.ok(mebibytes < 180 + units * mebibytesEach, `${mebibytes} MiB for ${units}`);
  }
}

test("many secrets cost one request each, to write and to refresh", async (t) => {
  if (!SOAK) t.diagnostic("Up to 300 secrets. `make soak` goes up to 5,000.");
  await assertProportion(t, SOAK ? 500 : 30, 0.03, async (count) => {
    const [kv, relay] = [await vault.kv(), await startRelay(vault.address)];
    const tf = cappedTerraform({
      mebibytes: 512,
      seconds: 300,
      env: { ...vault.env, VAULT_ADDR: relay.address },
    });
    await tf.write(manySecrets(kv.mount, count)).converge();
    const ofSecrets = relay.requests.filter(({ path }) => path.startsWith(`/v1/${kv.mount}/`));
    assert.deepEqual([relay.writes("/data/").length, ofSecrets.length], [count, 2 * count]);
    const others = relay.requests.filter((request) => !ofSecrets.includes(request) && !request.path.includes("renew"));
    const ofToken = ["create", "lookup-self", "revoke-self"].map((call) => `/v1/auth/token/${call}`);
    // The apply and the last plan each have a child token, and the apply asks once what kind the mount is.
    assert.deepEqual(
      others.map(({ path }) => path).sort(),
      [...ofToken, ...ofToken, `/v1/sys/internal/ui/mounts/${kv.mount}`].sort(),
    );
    return tf.usage();
  });
});

test("a large secret is sent once, and none of it stays in the state", async (t) => {
  // Vault refuses a string of more than 1 MiB.
  const vault = await startVault({ server: "openbao" });
  await assertProportion(t, 1, 30, async (mebibytes) => {
    const [kv, relay] = [await vault.kv(), await startRelay(vault.address)];
    const tf = cappedTerraform({ mebibytes: 512, env: { ...vault.env, VAULT_ADDR: relay.address } });
    await tf
      .write(secretFromFile(kv, "large"))
      .write(secretOfSize(mebibytes * MIB), "secret.json")
      .converge();
    const sent = relay.requests.reduce((bytes, { body }) => bytes + body.length, 0);
    assert.equal(Math.floor(sent / 1024), mebibytes * 1024);
    assert.ok(tf.read("terraform.tfstate").length < 4096);
    return tf.usage();
  });
});

test("a certificate takes many names", async (t) => {
  await assertProportion(t, 100, 0.01, async (count) => {
    const tf = cappedTerraform().write(`
      resource "tls_private_key" "it" { algorithm = "ED25519" }
      resource "tls_self_signed_cert" "it" {
        private_key_pem       = tls_private_key.it.private_key_pem
        dns_names             = [for number in range(${count}) : "host-\${number}.example.com"]
        validity_period_hours = 1
        allowed_uses          = []
      }`);
    await tf.converge();
    const { subjectAltName } = new X509Certificate(tf.attributes("tls_self_signed_cert.it").cert_pem);
    assert.equal(new Set(subjectAltName.split(", ")).size, count);
    return tf.usage();
  });
});
