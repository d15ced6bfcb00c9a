terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# The path is the same whether "secret" is a version 1 or a version 2 mount.
data "vault_generic_secret" "endpoints" {
  path = "secret/platform/endpoints"
}

output "mail_host" {
  value     = data.vault_generic_secret.endpoints.data["mail"]
  sensitive = true
}
