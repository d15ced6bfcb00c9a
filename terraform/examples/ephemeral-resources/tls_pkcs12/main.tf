terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

variable "identity" {
  description = "A private key, its certificate and the CA's, in PEM format."
  type        = object({ key = string, certificate = string, ca = string })
  ephemeral   = true
}

ephemeral "random_password" "keystore" {
  provider = tls # Each of our addresses serves every type.
  length   = 32
}

ephemeral "tls_pkcs12" "keystore" {
  private_key_pem = var.identity.key
  cert_pem        = var.identity.certificate
  ca_certs_pem    = [var.identity.ca]
  password        = ephemeral.random_password.keystore.result
  alias           = "server"
}

locals {
  # For a write-only argument, such as data_json_wo of vault_kv_secret_v2.
  keystore = jsonencode({
    pfx      = ephemeral.tls_pkcs12.keystore.pfx_base64
    password = ephemeral.random_password.keystore.result
  })
}
