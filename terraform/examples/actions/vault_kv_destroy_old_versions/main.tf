terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

variable "rotation" {
  type    = number
  default = 1
}

action "vault_kv_destroy_old_versions" "signing" {
  config {
    mount = "secret"
    name  = "signing-key"
    keep  = 2 # The previous key stays, for whoever has not picked up the new one.
  }
}

resource "vault_kv_private_key" "signing" {
  mount     = "secret"
  name      = "signing-key"
  algorithm = "ED25519"
  rotation  = var.rotation

  lifecycle {
    action_trigger {
      events  = [after_update]
      actions = [action.vault_kv_destroy_old_versions.signing]
    }
  }
}
