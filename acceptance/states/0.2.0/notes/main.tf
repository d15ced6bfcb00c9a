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

# `seen`: made by its resource. Another field was written after the last refresh.
resource "vault_kv_password" "seen" {
  mount               = "kv"
  name                = "seen"
  length              = 10
  delete_all_versions = true
  rotation            = var.edition
}

# `seen`, `stamp`: each value was changed in Vault after the last refresh.
resource "vault_kv_password" "changed_password" {
  mount               = "kv"
  name                = "changed_password"
  length              = 10
  delete_all_versions = true
}

resource "vault_generic_secret" "changed_generic" {
  path                = "kv/changed_generic"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

# `owner`, and its label: each came to a secret that existed.
resource "vault_kv_password" "adopted_password" {
  mount               = "kv"
  name                = "adopted_password"
  length              = 10
  delete_all_versions = true
  rotation            = var.edition
}

resource "vault_kv_secret_v2" "adopted_secret" {
  mount               = "kv"
  name                = "adopted_secret"
  data_json           = jsonencode({ edition = var.edition })
  delete_all_versions = true
}

# `taken`, and another's label: another state adopted each value, and a refresh saw that.
resource "vault_kv_password" "taken_password" {
  mount               = "kv"
  name                = "taken_password"
  length              = 10
  delete_all_versions = true
}

resource "vault_kv_private_key" "taken_key" {
  mount               = "kv"
  name                = "taken_key"
  algorithm           = "ED25519"
  delete_all_versions = true
}

resource "vault_kv_secret_field" "taken_field" {
  mount               = "kv"
  name                = "taken_field"
  field               = "user"
  value               = "example"
  delete_all_versions = true
}

# `owner` and `taken`: adopted here, and then by another state.
resource "vault_kv_password" "taken_in_turn" {
  mount               = "kv"
  name                = "taken_in_turn"
  length              = 10
  delete_all_versions = true
}

# `taken`, and a whole secret's label: another state wrote the whole secret, with the same password.
resource "vault_kv_password" "taken_with_secret" {
  mount               = "kv"
  name                = "taken_with_secret"
  length              = 10
  delete_all_versions = true
}

# A whole secret's label alone: another state took the secret over, and a refresh followed.
resource "vault_kv_secret_v2" "taken_secret" {
  mount               = "kv"
  name                = "taken_secret"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

# A field's label alone: another state adopted the password after the last refresh.
resource "vault_kv_password" "taken_unseen" {
  mount               = "kv"
  name                = "taken_unseen"
  length              = 10
  delete_all_versions = true
}

# `followed`: each value was changed in Vault, and only a refresh has seen that. The last one has its own label.
resource "vault_kv_password" "followed_password" {
  mount               = "kv"
  name                = "followed_password"
  length              = 10
  delete_all_versions = true
}

resource "vault_kv_private_key" "followed_key" {
  mount               = "kv"
  name                = "followed_key"
  algorithm           = "ED25519"
  delete_all_versions = true
}

resource "vault_kv_password" "followed_labelled" {
  mount               = "kv"
  name                = "followed_labelled"
  length              = 10
  delete_all_versions = true
}

# `deleted`: the current version was deleted, and a refresh saw that.
resource "vault_kv_secret_v2" "deleted_secret" {
  mount               = "kv"
  name                = "deleted_secret"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

resource "vault_generic_secret" "deleted_generic" {
  path                = "kv/deleted_generic"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

resource "vault_kv_password" "deleted_password" {
  mount               = "kv"
  name                = "deleted_password"
  length              = 10
  delete_all_versions = true
}

# `deleted`: the same, but the version was undeleted after that refresh.
resource "vault_kv_secret_v2" "undeleted_secret" {
  mount               = "kv"
  name                = "undeleted_secret"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

resource "vault_kv_password" "undeleted_password" {
  mount               = "kv"
  name                = "undeleted_password"
  length              = 10
  delete_all_versions = true
}

# `deleted`, and a count of fields in `seen`: the deleted version also holds a field that no resource manages.
resource "vault_kv_password" "deleted_shared" {
  mount               = "kv"
  name                = "deleted_shared"
  length              = 10
  delete_all_versions = true
}

# `imported`: `terraform import` was the last command to touch each.
resource "vault_kv_private_key" "imported_key" {
  mount     = "kv"
  name      = "imported_key"
  algorithm = "ED25519"
  rotation  = 7
}

resource "vault_kv_password" "imported_password" {
  mount    = "kv"
  name     = "imported_password"
  length   = 10
  special  = false
  rotation = 7
}

resource "vault_kv_secret_v2" "imported_secret" {
  mount = "kv"
  name  = "imported_secret"
}

resource "vault_kv_secret" "imported_v1" {
  path      = "v1/imported_v1"
  data_json = jsonencode({ edition = 1 })
}

resource "vault_mount" "imported_mount" {
  path    = "imported_mount"
  type    = "kv"
  options = { version = "2" }
}

# `imported`, and in `owner` the id from the label that another state had left.
resource "vault_kv_password" "imported_labelled" {
  mount    = "kv"
  name     = "imported_labelled"
  length   = 10
  rotation = 7
}

# `attempted`: Vault carried out a rotation from 1 to 2, and its reply was lost.
resource "vault_kv_private_key" "attempted_key" {
  mount               = "kv"
  name                = "attempted_key"
  algorithm           = "ED25519"
  delete_all_versions = true
  rotation            = 2
}

resource "vault_kv_password" "attempted_password" {
  mount               = "kv"
  name                = "attempted_password"
  length              = 10
  delete_all_versions = true
  rotation            = 2
}

# `attempted`: the same rotation, but the request never reached Vault.
resource "vault_kv_private_key" "unsent_key" {
  mount               = "kv"
  name                = "unsent_key"
  algorithm           = "ED25519"
  delete_all_versions = true
  rotation            = 2
}

resource "vault_kv_password" "unsent_password" {
  mount               = "kv"
  name                = "unsent_password"
  length              = 10
  delete_all_versions = true
  rotation            = 2
}

# `moved_value`: Vault stored the moved key, and its reply was lost.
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

# `moved_value`: Vault refused the write, so the state has the only copy.
moved {
  from = random_password.moved_password
  to   = vault_kv_password.moved_password
}

resource "vault_kv_password" "moved_password" {
  mount               = "kv"
  name                = "moved_password"
  length              = 10
  delete_all_versions = true
  rotation            = 7
}

# `retyped` names a run, and `owner` came along: a generic secret that had a label was moved here by a refresh.
moved {
  from = vault_generic_secret.retyped
  to   = vault_kv_secret_v2.retyped
}

resource "vault_kv_secret_v2" "retyped" {
  mount               = "kv"
  name                = "retyped"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

# `retyped` is empty, and `generic_path`: moved without a refresh, so the state takes the mount to be "deep".
moved {
  from = vault_generic_secret.unrefreshed
  to   = vault_kv_secret_v2.unrefreshed
}

resource "vault_kv_secret_v2" "unrefreshed" {
  mount               = "deep/kv"
  name                = "unrefreshed"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

# `retyped` is empty: the same move in a version 1 mount.
moved {
  from = vault_generic_secret.retyped_v1
  to   = vault_kv_secret.retyped_v1
}

resource "vault_kv_secret" "retyped_v1" {
  path      = "v1/retyped_v1"
  data_json = jsonencode({ edition = 1 })
}

# `place`, `stamp`, `seen`: the state has these in the mount "was", which somebody has since moved to "now".
resource "vault_generic_secret" "remounted_generic" {
  path                = "now/remounted_generic"
  data_json           = jsonencode({ edition = 1 })
  delete_all_versions = true
}

resource "vault_kv_password" "remounted_password" {
  mount               = "now"
  name                = "remounted_password"
  length              = 10
  delete_all_versions = true
}

# `moving_to`: Vault moved the mount from "moving_from", and its reply was lost.
resource "vault_mount" "moving" {
  path = "moving_to"
  type = "kv-v2"
}

# `foreign`: somebody removed the mount and made another at its path, and a refresh saw that.
resource "vault_mount" "foreign" {
  path = "foreign"
  type = "kv-v2"
}

# `fate`, `subject`: Vault refused the destroy of each in a `-replace`.
resource "vault_kv_private_key" "unreplaced_key" {
  mount               = "kv"
  name                = "unreplaced_key"
  algorithm           = "ED25519"
  delete_all_versions = true
}

resource "vault_kv_password" "unreplaced_password" {
  mount               = "kv"
  name                = "unreplaced_password"
  length              = 10
  delete_all_versions = true
}

resource "vault_mount" "unreplaced_mount" {
  path = "unreplaced_mount"
  type = "kv-v2"
}

# `fate` is "leaves": Vault refused the destroy of a block that was removed, and the block was put back.
resource "vault_kv_private_key" "undestroyed_key" {
  mount               = "kv"
  name                = "undestroyed_key"
  algorithm           = "ED25519"
  delete_all_versions = true
}

# A deposed object: the password was replaced at a new name under create_before_destroy, and Vault refused the old one's destroy.
resource "vault_kv_password" "successor" {
  mount               = "kv"
  name                = "successor"
  length              = 10
  delete_all_versions = true
  lifecycle {
    create_before_destroy = true
  }
}

# A tainted object, whose destroy gets no notes.
resource "vault_kv_private_key" "tainted_key" {
  mount     = "kv"
  name      = "tainted_key"
  algorithm = "ED25519"
}

resource "vault_kv_password" "tainted_password" {
  mount  = "kv"
  name   = "tainted_password"
  length = 10
}

# The label `unsigned`: the whole secret came after the password.
resource "vault_kv_password" "unsigned" {
  mount               = "kv"
  name                = "unsigned"
  length              = 10
  delete_all_versions = true
}

resource "vault_kv_secret_v2" "unsigned" {
  mount               = "kv"
  name                = "unsigned"
  data_json           = jsonencode({ edition = var.edition })
  delete_all_versions = true
}

# The label `unsigned`: the same, and then the password was taken out of this state.
resource "vault_kv_secret_v2" "unsigned_elsewhere" {
  mount               = "kv"
  name                = "unsigned_elsewhere"
  data_json           = jsonencode({ edition = var.edition })
  delete_all_versions = true
}

# Fields' labels, and a whole secret's `seen`: another state added passwords. One label has its field's name as a hash.
resource "vault_kv_secret_v2" "labelled_secret" {
  mount               = "kv"
  name                = "labelled_secret"
  data_json           = jsonencode({ edition = var.edition })
  delete_all_versions = true
  custom_metadata {
    data = { edition = var.edition }
  }
}

resource "vault_generic_secret" "labelled_generic" {
  path                = "kv/labelled_generic"
  data_json           = jsonencode({ edition = var.edition })
  delete_all_versions = true
}
