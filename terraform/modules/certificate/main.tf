terraform {
  required_version = ">= 1.11"
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# The secret is written in this order: the key, then what to trust, then the certificate.

resource "vault_kv_private_key" "this" {
  namespace           = var.namespace
  mount               = var.mount
  name                = var.name
  field               = "tls.key"
  algorithm           = var.algorithm
  rsa_bits            = var.rsa_bits
  ecdsa_curve         = var.ecdsa_curve
  format              = var.format
  rotation            = var.rotation
  protected           = var.protected
  delete_all_versions = var.delete_all_versions

  # A working key is not rotated until the key that must sign for its successor has been read.
  depends_on = [ephemeral.vault_kv_private_key.issuer]
}

ephemeral "vault_kv_private_key" "this" {
  from = vault_kv_private_key.this
}

# Certificates are public, so they are plain values. One that is changed in Vault is written again.
resource "vault_kv_secret_field" "ca" {
  namespace           = vault_kv_private_key.this.namespace
  mount               = vault_kv_private_key.this.mount
  name                = vault_kv_private_key.this.name
  field               = "ca.crt"
  value               = local.ca_pem
  delete_all_versions = var.delete_all_versions
}

resource "vault_kv_secret_field" "certificate" {
  namespace           = vault_kv_secret_field.ca.namespace
  mount               = vault_kv_secret_field.ca.mount
  name                = vault_kv_secret_field.ca.name
  field               = "tls.crt"
  value               = local.chain_pem
  delete_all_versions = var.delete_all_versions
}

# The same three fields in a single write, for readers that must never see a key beside another key's certificate.
resource "vault_kv_secret_v2" "atomic_copy" {
  count = var.atomic_copy == null ? 0 : 1

  namespace           = var.namespace
  mount               = var.mount
  name                = var.atomic_copy
  track_value         = true
  delete_all_versions = var.delete_all_versions

  data_json_wo = jsonencode({
    "tls.key" = {
      pem     = ephemeral.vault_kv_private_key.this.private_key_pem
      pkcs8   = ephemeral.vault_kv_private_key.this.private_key_pem_pkcs8
      openssh = ephemeral.vault_kv_private_key.this.private_key_openssh
    }[coalesce(vault_kv_private_key.this.format, "pem")]
    "tls.crt" = local.chain_pem
    "ca.crt"  = local.ca_pem
  })

  lifecycle {
    precondition {
      condition     = provider::tls::key_matches(ephemeral.vault_kv_private_key.this.private_key_pem, local.cert_pem)
      error_message = "The key in Vault has changed since Terraform last read it, so the copy was left as it is. Plan again with a refresh, and apply that."
    }
  }
}
