terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

ephemeral "vault_token" "team" {
  policies = ["team-a"]
  ttl      = "5m"
}

# Whatever is given this provider has the rights of team-a alone.
provider "vault" {
  alias            = "team"
  token            = ephemeral.vault_token.team.client_token
  skip_child_token = true
}
