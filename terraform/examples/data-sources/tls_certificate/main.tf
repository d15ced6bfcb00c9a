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

# To ask a server instead, set url = "https://api.example.com" or "tls://db.example.com:636".
data "tls_certificate" "api" {
  content = tls_self_signed_cert.api.cert_pem
}

output "expires" {
  value = data.tls_certificate.api.certificates[0].not_after
}
