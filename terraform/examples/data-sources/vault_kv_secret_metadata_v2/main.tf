terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

data "vault_kv_secret_metadata_v2" "source" {
  mount = "secret"
  name  = "platform/database"
}

ephemeral "vault_kv_secret_v2" "source" {
  mount    = "secret"
  name     = "platform/database"
  mount_id = data.vault_kv_secret_metadata_v2.source.current_version # So that the value is never older than the number.
}

# Written again whenever the source gets a new version.
resource "vault_kv_secret_v2" "copy" {
  mount                = "secret"
  name                 = "reports/database"
  data_json_wo         = ephemeral.vault_kv_secret_v2.source.data_json
  data_json_wo_version = data.vault_kv_secret_metadata_v2.source.current_version
}
