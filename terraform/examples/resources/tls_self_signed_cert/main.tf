terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

resource "tls_private_key" "dev" {
  algorithm = "RSA"
}

# Valid for 90 days, and issued again by any apply in the last 30 of them.
resource "tls_self_signed_cert" "dev" {
  private_key_pem       = tls_private_key.dev.private_key_pem
  dns_names             = ["localhost"]
  ip_addresses          = ["127.0.0.1", "::1"]
  allowed_uses          = ["digital_signature", "key_encipherment", "server_auth"]
  validity_period_hours = 90 * 24
  early_renewal_hours   = 30 * 24

  subject {
    common_name = "Development server"
  }
}

output "certificate" {
  value = tls_self_signed_cert.dev.cert_pem
}
