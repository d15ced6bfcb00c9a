terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

ephemeral "tls_private_key" "signing" {
  algorithm = "RSA"
  rsa_bits  = 4096
}

# Stores the key of the first apply. Later runs make other keys, which are dropped until the version changes.
resource "vault_kv_secret_v2" "signing" {
  mount                = "secret"
  name                 = "signing-key"
  data_json_wo         = jsonencode({ private_key = ephemeral.tls_private_key.signing.private_key_pem })
  data_json_wo_version = 1
}
