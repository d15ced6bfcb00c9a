terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_password" "db" {
  mount        = "secret"
  name         = "app/db"
  length       = 32
  rotate_after = "90d"

  derived_fields = {
    url = "postgres://app:{{urlencoded}}@db.example.com/app"
  }
}
