terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

resource "tls_private_key" "rsa" {
  algorithm = "RSA"
  rsa_bits  = 3072
}

# Always name the curve: TLS and SSH do not use the default one.
resource "tls_private_key" "ecdsa" {
  algorithm   = "ECDSA"
  ecdsa_curve = "P256"
}

output "authorized_key" {
  value = tls_private_key.ecdsa.public_key_openssh
}
