terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

locals {
  # Raise this to rotate. Give the same version to the resource that puts the private key in your secret store,
  # so that both take the key of the same apply.
  key_version = 1
}

ephemeral "tls_private_key" "deploy" {
  algorithm = "ED25519"
}

resource "tls_public_key" "deploy" {
  private_key_pem_wo         = ephemeral.tls_private_key.deploy.private_key_pem
  private_key_pem_wo_version = local.key_version
}

output "authorized_key" {
  value = tls_public_key.deploy.public_key_openssh
}
