terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

variable "ca_cert_pem" {
  description = "A CA that has crl_signing among its allowed_uses."
  type        = string
}

ephemeral "vault_kv_private_key" "ca" {
  from = { mount = "secret", name = "ca/services", field = "tls.key" }
}

# Clients refuse an expired list, so apply at least once a week.
resource "tls_crl" "services" {
  ca_cert_pem                   = var.ca_cert_pem
  ca_private_key_pem_wo         = ephemeral.vault_kv_private_key.ca.private_key_pem
  ca_private_key_pem_wo_version = 1
  validity_period_hours         = 30 * 24
  early_renewal_hours           = 10 * 24

  revoked_serial_numbers = [
    "204811385640139217553802914467301958213",         # A certificate's id.
    "5c:1e:90:7a:44:d2:0b:e3:68:af:31:c9:02:7d:b6:15", # As `openssl x509 -text` shows it.
  ]
}

output "crl" {
  value = tls_crl.services.crl_pem
}
