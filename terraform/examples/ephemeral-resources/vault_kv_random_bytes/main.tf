terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_random_bytes" "cookie" {
  mount  = "secret"
  name   = "app/cookie"
  length = 32
}

ephemeral "vault_kv_random_bytes" "cookie" {
  from = vault_kv_random_bytes.cookie
}

# Any write-only argument follows the value in this way.
resource "vault_kv_secret_field" "copy" {
  mount            = "secret"
  name             = "consumer/cookie"
  field            = "random_bytes"
  value_wo         = ephemeral.vault_kv_random_bytes.cookie.hex
  value_wo_version = vault_kv_random_bytes.cookie.bytes_version
}
