terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

resource "tls_private_key" "billing" {
  algorithm   = "ECDSA"
  ecdsa_curve = "P256"
}

resource "tls_cert_request" "billing" {
  private_key_pem = tls_private_key.billing.private_key_pem
  dns_names       = ["billing.example.com"]
  email_addresses = ["billing-team@example.com"]
  allowed_uses    = ["digital_signature", "server_auth"]

  subject {
    common_name          = "billing.example.com"
    organization         = "Example Ltd"
    organizational_units = ["Finance", "Billing"]
  }
}

output "request" {
  value = tls_cert_request.billing.cert_request_pem
}
