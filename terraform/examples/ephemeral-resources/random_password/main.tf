terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

ephemeral "random_password" "admin" {
  # Each of our addresses serves every type. Without this line, hashicorp/random makes the password.
  provider = vault

  length           = 32
  min_numeric      = 2
  override_special = "-_"
}

locals {
  # For a write-only argument, such as data_json_wo of vault_kv_secret_v2.
  admin = jsonencode({ password = ephemeral.random_password.admin.result })
}
