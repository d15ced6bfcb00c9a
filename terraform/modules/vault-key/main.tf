terraform {
  required_version = ">= 1.11"
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_private_key" "this" {
  mount       = var.mount
  name        = var.name
  algorithm   = var.algorithm
  rsa_bits    = var.rsa_bits
  ecdsa_curve = var.ecdsa_curve
  rotation    = var.rotation
}

output "key" {
  description = "The key's place in Vault, its versions and its public half. Nothing in it is secret."
  value       = vault_kv_private_key.this
}
