terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

data "vault_kv_secrets_list" "teams" {
  path = "legacy/teams"
}

output "teams" {
  value = nonsensitive(data.vault_kv_secrets_list.teams.names)
}
