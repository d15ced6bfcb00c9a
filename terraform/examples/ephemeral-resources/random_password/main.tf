terraform {
  required_providers {
    random = { source = "terraform.local/tlsvault/random" }
  }
}

ephemeral "random_password" "admin" {
  length           = 32
  min_numeric      = 2
  override_special = "-_"
}

locals {
  # For a write-only argument, such as data_json_wo of vault_kv_secret_v2.
  admin = jsonencode({ password = ephemeral.random_password.admin.result })
}
