terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_mount" "legacy" {
  path = "legacy"
  type = "kv"
}

resource "vault_kv_secret" "mail" {
  path      = "${vault_mount.legacy.path}/mail"
  data_json = jsonencode({ host = "smtp.example.com", port = 587 })
}
