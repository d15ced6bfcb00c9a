terraform {
  required_providers {
    random = { source = "terraform.local/tlsvault/random" }
    tls    = { source = "terraform.local/tlsvault/tls" }
  }
}

resource "tls_private_key" "api" {
  algorithm   = "ECDSA"
  ecdsa_curve = "P256"
}

resource "tls_self_signed_cert" "api" {
  private_key_pem       = tls_private_key.api.private_key_pem
  dns_names             = ["api.example.com"]
  allowed_uses          = ["digital_signature", "server_auth"]
  validity_period_hours = 24
}

ephemeral "random_password" "keystore" {
  length = 32
}

ephemeral "tls_pkcs12" "api" {
  private_key_pem = tls_private_key.api.private_key_pem
  cert_pem        = tls_self_signed_cert.api.cert_pem
  password        = ephemeral.random_password.keystore.result
}

locals {
  # For a write-only argument, such as data_json_wo of vault_kv_secret_v2.
  keystore = jsonencode({
    pfx      = ephemeral.tls_pkcs12.api.pfx_base64
    password = ephemeral.random_password.keystore.result
  })
}
