terraform {
  required_providers {
    postgresql = { source = "hashicorp/postgresql" }
  }
}

variable "name" {}
variable "mount" {}
variable "authority_key" { sensitive = true }
variable "authority_chain" {}

resource "random_password" "database" {
  length  = 24
  special = false
}

resource "random_id" "session" { byte_length = 32 }

resource "postgresql_role" "this" {
  name     = var.name
  login    = true
  password = random_password.database.result
}

resource "vault_kv_secret_v2" "settings" {
  mount = var.mount
  name  = var.name
  data_json = jsonencode({
    role     = postgresql_role.this.name
    password = random_password.database.result
    htpasswd = "admin:${random_password.database.bcrypt_hash}" # For the proxy.
    session  = random_id.session.b64_url
    login    = base64encode("${var.name}:${random_password.database.result}")
  })
}

module "certificate" {
  source = "../certificate"

  name            = var.name
  authority_key   = var.authority_key
  authority_chain = var.authority_chain
}

output "role" { value = postgresql_role.this.name }
output "certificate" { value = module.certificate.pem }

output "password" {
  value     = random_password.database.result
  sensitive = true
}
