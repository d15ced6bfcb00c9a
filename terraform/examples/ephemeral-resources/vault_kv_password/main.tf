terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

resource "vault_kv_password" "mail" {
  mount  = "secret"
  name   = "app/mail"
  length = 32
}

ephemeral "vault_kv_password" "mail" {
  from = vault_kv_password.mail
}

# Any write-only argument follows the value in this way.
resource "vault_kv_secret_field" "copy" {
  mount            = "secret"
  name             = "consumer/mail"
  field            = "password"
  value_wo         = ephemeral.vault_kv_password.mail.result
  value_wo_version = vault_kv_password.mail.password_version
}
