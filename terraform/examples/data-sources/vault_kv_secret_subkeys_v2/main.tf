terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

data "vault_kv_secret_subkeys_v2" "database" {
  mount = "secret"
  name  = "platform/database"
  depth = 1
}

output "fields" {
  value = keys(jsondecode(data.vault_kv_secret_subkeys_v2.database.data_json))
}
