terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

data "vault_kv_secret_v2" "endpoints" {
  mount = "secret"
  name  = "platform/endpoints"
}

output "mail_host" {
  value     = data.vault_kv_secret_v2.endpoints.data["mail"]
  sensitive = true
}
