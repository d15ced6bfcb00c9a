terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_private_key" "deploy" {
  mount     = "secret"
  name      = "deploy-key"
  algorithm = "ED25519"
}

ephemeral "vault_kv_private_key" "deploy" {
  from = vault_kv_private_key.deploy
}

# For `ssh -i keys/deploy`. A rotation writes the file again.
resource "tls_secret_file" "deploy" {
  filename           = "${path.root}/keys/deploy"
  content_wo         = ephemeral.vault_kv_private_key.deploy.private_key_openssh
  content_wo_version = vault_kv_private_key.deploy.key_version
}
