terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# Raising it rotates some keys and passwords, and writes some whole secrets.
variable "edition" { default = 1 }

# Made by its resource, and left alone.
resource "vault_kv_private_key" "plain_key" {
  mount               = "kv"
  name                = "plain_key"
  algorithm           = "ED25519"
  delete_all_versions = true
  rotation            = var.edition
}

resource "vault_kv_secret_v2" "plain_secret" {
  mount               = "kv"
  name                = "plain_secret"
  data_json           = jsonencode({ edition = var.edition })
  delete_all_versions = true
}

# `deleted`: the current version was deleted, and a refresh saw that.
resource "vault_kv_secret_v2" "deleted_secret" {
  mount               = "kv"
  name                = "deleted_secret"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

# `deleted`: the same, but the version was undeleted after that refresh.
resource "vault_kv_secret_v2" "undeleted_secret" {
  mount               = "kv"
  name                = "undeleted_secret"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

# `imported` is "now": `terraform import` was the last command to touch it.
resource "vault_kv_private_key" "imported_key" {
  mount     = "kv"
  name      = "imported_key"
  algorithm = "ED25519"
  rotation  = 7
}

# `imported` is "earlier": a refresh has followed the import.
resource "vault_kv_private_key" "imported_earlier" {
  mount     = "kv"
  name      = "imported_earlier"
  algorithm = "ED25519"
  rotation  = var.edition == 1 ? null : var.edition
}

# `attempt`: Vault carried out a rotation from 1 to 2, and its reply was lost.
resource "vault_kv_private_key" "attempted_key" {
  mount               = "kv"
  name                = "attempted_key"
  algorithm           = "ED25519"
  delete_all_versions = true
  rotation            = 2
}

# `attempt`: the same rotation, but the request never reached Vault.
resource "vault_kv_private_key" "unsent_key" {
  mount               = "kv"
  name                = "unsent_key"
  algorithm           = "ED25519"
  delete_all_versions = true
  rotation            = 2
}

# `moved_key`: Vault stored the moved key, and its reply was lost.
moved {
  from = tls_private_key.moved_key
  to   = vault_kv_private_key.moved_key
}

resource "vault_kv_private_key" "moved_key" {
  mount               = "kv"
  name                = "moved_key"
  algorithm           = "ED25519"
  delete_all_versions = true
  rotation            = 7
}

# `moving_to`: Vault moved the mount from "moving_from", and its reply was lost.
resource "vault_mount" "moving" {
  path = "moving_to"
  type = "kv-v2"
}

# No `hand_over`, which every other key has: Vault refused the destroy of a `-replace`.
resource "vault_kv_private_key" "unreplaced_key" {
  mount               = "kv"
  name                = "unreplaced_key"
  algorithm           = "ED25519"
  delete_all_versions = true
}

# `hand_over` is "relocating": Vault refused the destroy for a new name, and the name was set back.
resource "vault_kv_private_key" "undestroyed_key" {
  mount               = "kv"
  name                = "undestroyed_key"
  algorithm           = "ED25519"
  delete_all_versions = true
}

# A tainted object, whose destroy gets no notes.
resource "vault_kv_private_key" "tainted_key" {
  mount     = "kv"
  name      = "tainted_key"
  algorithm = "ED25519"
}
