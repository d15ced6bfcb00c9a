terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_password" "db" {
  mount    = "secret"
  name     = "app/db"
  length   = 32
  rotation = 1
}

ephemeral "vault_kv_secret_v2" "db" {
  mount    = vault_kv_password.db.mount
  name     = vault_kv_password.db.name
  mount_id = vault_kv_password.db.version # Waits for a write, and then reads the current version.
}

# Any write-only argument follows the password in this way.
resource "vault_kv_secret_field" "url" {
  mount            = "secret"
  name             = "app/settings"
  field            = "database_url"
  value_wo         = "postgres://app:${urlencode(ephemeral.vault_kv_secret_v2.db.data.password)}@db.example.com/app"
  value_wo_version = vault_kv_password.db.password_version
}
