terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

ephemeral "vault_generic_endpoint" "certificate" {
  path         = "pki/issue/web"
  data_json    = jsonencode({ common_name = "app.example.com", ttl = "720h" })
  write_fields = ["certificate", "private_key"]

  # The certificate is for use after the run. A role with generate_lease would otherwise have it revoked.
  revoke_on_close = false
}

locals {
  # For a write-only argument, such as data_json_wo of vault_kv_secret_v2.
  identity = ephemeral.vault_generic_endpoint.certificate.write_data_json
}
