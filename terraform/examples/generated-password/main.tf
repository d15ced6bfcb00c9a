terraform {
  required_providers {
    random = { source = "terraform.local/tlsvault/random" }
    vault  = { source = "terraform.local/tlsvault/vault" }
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

ephemeral "random_password" "app" {
  length = 32
}

resource "vault_kv_secret_v2" "app" {
  mount                = var.mount
  name                 = "app/login"
  data_json_wo         = jsonencode({ password = ephemeral.random_password.app.result })
  data_json_wo_version = var.rotation
}

# Every run generates another password, and only some runs store theirs. So use the one that Vault holds.
ephemeral "vault_kv_secret_v2" "app" {
  mount   = vault_kv_secret_v2.app.mount
  name    = vault_kv_secret_v2.app.name
  version = vault_kv_secret_v2.app.version # Unknown until the write is done, which makes this read wait for it.
}

resource "terraform_data" "use" {
  triggers_replace = vault_kv_secret_v2.app.version

  provisioner "local-exec" {
    command     = var.command
    environment = { PASSWORD = ephemeral.vault_kv_secret_v2.app.data.password }
  }
}
