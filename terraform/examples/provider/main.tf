terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# The block can be left out. The address then comes from VAULT_ADDR, as the token does here from VAULT_TOKEN.
provider "vault" {
  address = "https://vault.example.com:8200"
}
