terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# Generates a password, stores it, reads it back and uses it, all in one apply and with nothing in the state.

variable "mount" {
  description = "A KV version 2 mount."
  default     = "secret"
}

variable "rotation" {
  description = "Raise it to replace the password."
  default     = 1
}

variable "command" {
  description = "What sets the password where it is needed. It finds it in PASSWORD."
  default     = "test -n \"$PASSWORD\""
}

resource "vault_kv_password" "app" {
  mount    = var.mount
  name     = "app/login"
  length   = 32
  rotation = var.rotation
}

ephemeral "vault_kv_password" "app" {
  from = vault_kv_password.app
}

# Runs again after a rotation, and after somebody has changed the password in Vault.
resource "terraform_data" "use" {
  triggers_replace = vault_kv_password.app.password_version

  provisioner "local-exec" {
    command     = var.command
    environment = { PASSWORD = ephemeral.vault_kv_password.app.result }
  }
}
