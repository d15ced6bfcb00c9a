terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

data "vault_kv_secret" "mail" {
  path = "legacy/mail"
}

output "mail_host" {
  value     = data.vault_kv_secret.mail.data["host"]
  sensitive = true
}
