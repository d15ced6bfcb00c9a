terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

provider "vault" {}
