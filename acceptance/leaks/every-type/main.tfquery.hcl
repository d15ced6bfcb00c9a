variable "mount" {}

list "vault_kv_secret_v2" "this" {
  provider         = vault
  include_resource = true

  config {
    mount = var.mount
  }
}
