terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_secret_backend_v2" "secret" {
  mount        = "secret"
  max_versions = 20
  cas_required = true
}
