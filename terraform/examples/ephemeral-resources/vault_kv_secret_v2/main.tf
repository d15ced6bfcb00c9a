terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

ephemeral "vault_kv_secret_v2" "database" {
  mount = "secret"
  name  = "platform/database"
}

# Hands part of one secret on to another, with neither in the state.
resource "vault_kv_secret_v2" "reports" {
  mount = "secret"
  name  = "reports/database"
  data_json_wo = jsonencode({
    password = ephemeral.vault_kv_secret_v2.database.value.password
    port     = ephemeral.vault_kv_secret_v2.database.value.port
  })
  track_value = true
}
