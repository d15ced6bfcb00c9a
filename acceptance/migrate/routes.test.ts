// Each secret keeps its own Vault, whether we take the place of hashicorp/vault or run beside it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault } from "../../testing/index.ts";
import { Estate } from "../../testing/migrate/estate.ts";

const [first, second] = await Promise.all([startVault(), startVault({ own: true })]);
const settings = ({ address, rootToken }) => `  address = "${address}"\n  token   = "${rootToken}"`;

const ROOT = `provider "vault" {
${settings(first)}
}

provider "vault" {
  alias   = "second"
${settings(second)}
}

data "vault_kv_secret_v2" "given" {
  provider = vault.second
  mount    = "$MOUNT"
  name     = "given"
}

resource "random_password" "here" { length = 20 }

module "there" {
  source    = "./there"
  providers = { vault = vault.second, vault.other = vault }
  word      = data.vault_kv_secret_v2.given.data.word
}
`;

const MODULE = `terraform {
  required_providers {
    vault = {
      source                = "hashicorp/vault"
      configuration_aliases = [vault.other]
    }
  }
}

variable "word" {}

resource "random_password" "there" { length = 20 }
resource "random_password" "back" { length = 20 }

resource "vault_kv_secret_v2" "back" {
  provider  = vault.other
  mount     = "$MOUNT"
  name      = "\${terraform.workspace}/back"
  data_json = jsonencode({ password = random_password.back.result, word = var.word })
}
`;

const LACKED = 'data "vault_policy_document" "lacked" {}\n';

for (const [route, more] of Object.entries({ "in the place of": "", beside: LACKED })) {
  test(`${route} hashicorp/vault, each secret goes to the Vault that it used, in every workspace`, async () => {
    const kv = await first.kv();
    const [estate, other] = [new Estate(kv), new Estate(await second.kv({ path: kv.mount }))];
    await other.kv.put("given", { word: "a-given-word" });
    await estate.write({ "main.tf": ROOT + more, "there/main.tf": MODULE }).apply();
    const [here, there] = ["random_password.here", "module.there.random_password.there"].map(
      (address) => estate.tf.attributes(address).result,
    );

    await estate.migrate(0, "--write");
    assert.equal(estate.tf.read("main.tf").includes('provider "tlsvault"'), route === "beside");
    assert.deepEqual(await estate.finish(), []);
    assert.ok(!estate.tf.read("terraform.tfstate").includes("a-given-word"));
    const passwords = async (each, ending) =>
      Object.entries(await each.inVault()).flatMap(([name, data]) => (name.endsWith(ending) ? data.password : []));
    assert.deepEqual([await passwords(estate, "/here"), await passwords(other, "/there")], [[here], [there]]);

    // A workspace that starts from nothing makes values of its own, and takes only those with it.
    const before = await estate.inVault();
    await estate.tf.run("workspace", "new", "preview");
    await estate.tf.apply();
    assert.equal(new Set(await passwords(estate, "/here")).size, 2);
    assert.equal((await kv.get("preview/back")).word, "a-given-word");
    await estate.tf.destroy();
    assert.deepEqual(
      Object.entries(await estate.inVault()).filter(([, data]) => data),
      Object.entries(before),
    );
  });
}
