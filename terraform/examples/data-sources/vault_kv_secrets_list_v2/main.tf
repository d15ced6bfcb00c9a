terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

data "vault_kv_secrets_list_v2" "platform" {
  mount = "secret"
  name  = "platform"
}

output "secrets" {
  value = [for name in nonsensitive(data.vault_kv_secrets_list_v2.platform.names) : name if !endswith(name, "/")]
}
