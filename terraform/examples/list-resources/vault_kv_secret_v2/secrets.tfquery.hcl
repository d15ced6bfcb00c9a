# terraform query -generate-config-out=secrets.tf
list "vault_kv_secret_v2" "platform" {
  provider = vault
  limit    = 10000 # Terraform stops at 100 otherwise.

  config {
    mount  = "secret"
    prefix = "platform"
  }
}
