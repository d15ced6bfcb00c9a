terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

ephemeral "tls_private_key" "deploy" {
  algorithm = "ED25519"
}

resource "vault_kv_secret_v2" "deploy" {
  mount                = "secret"
  name                 = "deploy-key"
  data_json_wo         = jsonencode({ private_key = ephemeral.tls_private_key.deploy.private_key_pem })
  data_json_wo_version = 1 # Raise it to rotate.
}

# Every run makes another key, and only some runs store theirs. So use the one that Vault holds.
ephemeral "vault_kv_private_key" "deploy" {
  from = vault_kv_secret_v2.deploy
}

# The version in metadata is Vault's current one, whoever wrote it.
resource "tls_public_key" "deploy" {
  private_key_pem_wo         = ephemeral.vault_kv_private_key.deploy.private_key_pem
  private_key_pem_wo_version = vault_kv_secret_v2.deploy.metadata.version
}

output "authorized_key" {
  value = tls_public_key.deploy.public_key_openssh
}
