terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

variable "api_token" {
  type      = string
  ephemeral = true
}

resource "vault_kv_secret_v2" "billing" {
  mount        = "secret"
  name         = "billing/api"
  data_json_wo = jsonencode({ token = var.api_token })

  # Writes whenever the token differs from Vault's. Without this, set data_json_wo_version and raise it by hand.
  track_value = true

  custom_metadata {
    max_versions = 5
    data         = { owner = "billing" }
  }
}
