terraform {
  required_version = ">= 1.11"
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "tls_private_key" "this" {
  count       = var.ephemeral_key ? 0 : 1
  algorithm   = var.algorithm
  rsa_bits    = var.rsa_bits
  ecdsa_curve = var.ecdsa_curve
}

ephemeral "tls_private_key" "this" {
  count       = var.ephemeral_key ? 1 : 0
  algorithm   = var.algorithm
  rsa_bits    = var.rsa_bits
  ecdsa_curve = var.ecdsa_curve
}

# Of each pair of lists above, one is empty. So one value argument gets the key, and the other is null.
resource "vault_kv_secret_v2" "this" {
  mount = var.mount
  name  = var.name

  data_json            = one([for key in tls_private_key.this : jsonencode({ private_key = key.private_key_pem })])
  data_json_wo         = one([for key in ephemeral.tls_private_key.this : jsonencode({ private_key = key.private_key_pem })])
  data_json_wo_version = var.ephemeral_key ? var.rotation : null
}

output "path" {
  description = "Where the key is in Vault's API, in the field private_key."
  value       = vault_kv_secret_v2.this.path
}

output "version" {
  description = "The version of the secret that holds the key."
  value       = vault_kv_secret_v2.this.version
}
