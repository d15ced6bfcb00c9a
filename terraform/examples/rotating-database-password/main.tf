terraform {
  required_providers {
    vault      = { source = "terraform.local/tlsvault/vault" }
    postgresql = { source = "cyrilgdn/postgresql", version = ">= 1.26" }
  }
}

# Two roles take turns. A rotation gives the idle one a new password, and only then tells clients to use it. The one
# that they have been using works until the rotation after that. Terraform logs in as PGHOST, PGUSER and PGPASSWORD say.

variable "mount" {
  description = "A KV version 2 mount."
  default     = "secret"
}

variable "server" {
  description = "Where clients reach PostgreSQL."
  default     = "db.example.com:5432"
}

variable "database" {
  description = "The database that clients use."
  default     = "app"
}

variable "turn" {
  description = "Raise it by one to rotate, once every client has read the secret since the last time."
  type        = number
  default     = 0

  validation {
    condition     = var.turn >= 0 && floor(var.turn) == var.turn
    error_message = "The turn must be a whole number, from 0."
  }
}

locals {
  roles  = ["app_a", "app_b"]
  active = local.roles[var.turn % 2]

  # Each role's number rises when its turn comes, and stays during the other's.
  rotations = { app_a = floor(var.turn / 2), app_b = ceil(var.turn / 2) }
}

resource "vault_kv_password" "login" {
  for_each = toset(local.roles)

  mount    = var.mount
  name     = "database/roles/${each.key}"
  length   = 32
  special  = false
  rotation = local.rotations[each.key]
}

ephemeral "vault_kv_password" "login" {
  for_each = toset(local.roles)

  from = vault_kv_password.login[each.key]
}

# Grant rights to this role. Both logins act as it, so it also owns whatever they create.
resource "postgresql_role" "app" {
  name = "app"
}

resource "postgresql_role" "login" {
  for_each = toset(local.roles)

  name                = each.key
  login               = true
  roles               = [postgresql_role.app.name]
  assume_role         = postgresql_role.app.name
  password_wo         = ephemeral.vault_kv_password.login[each.key].result
  password_wo_version = vault_kv_password.login[each.key].password_version
}

# Logs in as a client would. postgresql_role records a new password_wo_version even if PostgreSQL refused the password,
# so after a failed apply only this tells that the role does not have it.
provider "postgresql" {
  alias    = "client"
  database = var.database
  username = local.active
  password = ephemeral.vault_kv_password.login[local.active].result
}

data "postgresql_schemas" "as_client" {
  provider = postgresql.client
  database = var.database

  depends_on = [postgresql_role.login]
}

# The only secret that clients read. Each of its versions was accepted by PostgreSQL before it was written.
resource "vault_kv_secret_v2" "current" {
  mount       = var.mount
  name        = "database/current"
  track_value = true

  data_json_wo = jsonencode({
    username = local.active
    password = ephemeral.vault_kv_password.login[local.active].result
    url      = "postgres://${local.active}:${ephemeral.vault_kv_password.login[local.active].result}@${var.server}/${var.database}"
  })

  depends_on = [data.postgresql_schemas.as_client]
}
