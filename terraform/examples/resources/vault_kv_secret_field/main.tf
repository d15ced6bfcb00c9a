terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

variable "api_token" {
  type      = string
  ephemeral = true
}

# Two fields of a secret whose other fields belong to somebody else.
resource "vault_kv_secret_field" "user" {
  mount = "secret"
  name  = "billing/api"
  field = "user"
  value = "billing"
}

resource "vault_kv_secret_field" "token" {
  mount            = "secret"
  name             = "billing/api"
  field            = "token"
  value_wo         = var.api_token
  value_wo_version = 1
}
