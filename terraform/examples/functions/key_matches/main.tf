terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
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

output "certificate" {
  value = tls_self_signed_cert.api.cert_pem

  precondition {
    condition     = provider::tls::key_matches(tls_private_key.api.private_key_pem, tls_self_signed_cert.api.cert_pem)
    error_message = "The certificate was issued for another key."
  }
}
