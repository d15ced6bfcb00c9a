terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

ephemeral "tls_private_key" "session" {
  algorithm = "ED25519"
}

ephemeral "tls_public_key" "session" {
  private_key_pem = ephemeral.tls_private_key.session.private_key_pem
}

locals {
  # Ephemeral too: for a write-only argument, a provider block or a provisioner.
  authorized_key = ephemeral.tls_public_key.session.public_key_openssh
}
