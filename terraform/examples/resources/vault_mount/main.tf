terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_mount" "team" {
  path        = "team"
  type        = "kv-v2"
  description = "The team's secrets"

  lifecycle {
    prevent_destroy = true
  }
}
