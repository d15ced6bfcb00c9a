terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

variable "bastion_host_key" {
  description = "The content of the bastion's /etc/ssh/ssh_host_ed25519_key.pub."
  type        = string
}

# The key comes from a Vault that can be reached without the tunnel, at VAULT_ADDR.
ephemeral "vault_kv_secret_v2" "deploy" {
  mount = "secret"
  name  = "ssh/deploy"
}

ephemeral "tls_ssh_tunnel" "bastion" {
  server      = "bastion.example.com"
  username    = "deploy"
  private_key = ephemeral.vault_kv_secret_v2.deploy.data["private_key"]
  host_keys   = [var.bastion_host_key]
  forwards    = { vault = "vault.internal:8200" }
}

provider "vault" {
  alias           = "private"
  address         = "https://${ephemeral.tls_ssh_tunnel.bastion.local["vault"].address}"
  tls_server_name = "vault.internal" # The certificate is for this name, and not for 127.0.0.1.

  auth_login_token_file {
    filename = "private-vault.token"
  }
}

resource "vault_kv_password" "database" {
  provider = vault.private
  mount    = "secret"
  name     = "database"
  length   = 32
}
