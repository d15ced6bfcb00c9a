terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

resource "tls_private_key" "tokens" {
  algorithm = "ED25519"
}

output "jwks" {
  value = jsonencode({
    keys = [jsondecode(provider::tls::public_key(tls_private_key.tokens.public_key_pem).jwk)]
  })
}
