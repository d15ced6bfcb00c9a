terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

resource "tls_private_key" "ca" {
  algorithm   = "ECDSA"
  ecdsa_curve = "P384"
}

resource "tls_self_signed_cert" "ca" {
  private_key_pem       = tls_private_key.ca.private_key_pem
  is_ca_certificate     = true
  max_path_length       = 0
  allowed_uses          = ["cert_signing"]
  validity_period_hours = 5 * 365 * 24

  subject {
    common_name = "Example CA"
  }
}

resource "tls_private_key" "api" {
  algorithm   = "ECDSA"
  ecdsa_curve = "P256"
}

resource "tls_cert_request" "api" {
  private_key_pem = tls_private_key.api.private_key_pem
  dns_names       = ["api.example.com"]
}

resource "tls_locally_signed_cert" "api" {
  cert_request_pem      = tls_cert_request.api.cert_request_pem
  ca_cert_pem           = tls_self_signed_cert.ca.cert_pem
  ca_private_key_pem    = tls_private_key.ca.private_key_pem
  allowed_uses          = ["digital_signature", "server_auth"]
  validity_period_hours = 30 * 24
  early_renewal_hours   = 10 * 24
}

output "chain" {
  value = "${tls_locally_signed_cert.api.cert_pem}${tls_self_signed_cert.ca.cert_pem}"
}
