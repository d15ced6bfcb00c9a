terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# The path is the same whether "secret" is a version 1 or a version 2 mount.
resource "vault_generic_secret" "mail" {
  path      = "secret/platform/mail"
  data_json = jsonencode({ host = "smtp.example.com", port = 587 })
}
