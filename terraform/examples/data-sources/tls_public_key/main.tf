terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

resource "tls_private_key" "deploy" {
  algorithm = "ED25519"
}

# The key could also come from file("id_ed25519"). Either way, it is stored in the state.
data "tls_public_key" "deploy" {
  private_key_openssh = tls_private_key.deploy.private_key_openssh
}

output "fingerprint" {
  value = data.tls_public_key.deploy.public_key_fingerprint_sha256
}
