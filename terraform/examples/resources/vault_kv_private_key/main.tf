terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_private_key" "api" {
  mount       = "secret"
  name        = "api/tls"
  algorithm   = "ECDSA"
  ecdsa_curve = "P256"
  rotation    = 1
}

ephemeral "vault_kv_private_key" "api" {
  from = vault_kv_private_key.api
}

# A renewal keeps the key, and a rotation reissues the certificate.
resource "tls_self_signed_cert" "api" {
  private_key_pem_wo         = ephemeral.vault_kv_private_key.api.private_key_pem
  private_key_pem_wo_version = vault_kv_private_key.api.key_version

  dns_names             = ["api.example.com"]
  allowed_uses          = ["digital_signature", "server_auth"]
  validity_period_hours = 90 * 24
  early_renewal_hours   = 30 * 24
}

output "public_key" {
  value = vault_kv_private_key.api.public_key_pem
}
