terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_private_key" "deploy" {
  mount     = "secret"
  name      = "app/deploy"
  algorithm = "ED25519"
}

ephemeral "vault_kv_private_key" "deploy" {
  from = vault_kv_private_key.deploy
}

# Any write-only argument follows the value in this way.
resource "vault_kv_secret_field" "copy" {
  mount            = "secret"
  name             = "consumer/deploy"
  field            = "private_key"
  value_wo         = ephemeral.vault_kv_private_key.deploy.private_key_openssh
  value_wo_version = vault_kv_private_key.deploy.key_version
}
