# None of these is secret. None is the secret's version either: each field's write raises that after the others have
# recorded it, so it would show as a change in the next plan.

output "cert_pem" {
  description = "The certificate alone."
  value       = local.cert_pem
}

output "chain_pem" {
  description = "What tls.crt holds: the certificate, and then its issuers without the root."
  value       = local.chain_pem
  depends_on  = [vault_kv_secret_field.certificate, vault_kv_secret_v2.atomic_copy]
}

output "ca_pem" {
  description = "What ca.crt holds: the root, and whatever else is to be trusted."
  value       = local.ca_pem
  depends_on  = [vault_kv_secret_field.ca, vault_kv_secret_v2.atomic_copy]
}

output "validity_end_time" {
  description = "When the certificate expires, in RFC 3339 format."
  value       = one(concat(tls_self_signed_cert.this[*].validity_end_time, tls_locally_signed_cert.this[*].validity_end_time))
}

output "serial_number" {
  description = "The certificate's serial number in decimal, as tls_crl takes it."
  value       = one(concat(tls_self_signed_cert.this[*].id, tls_locally_signed_cert.this[*].id))
}

output "key_version" {
  description = "A number that changes when the key does."
  value       = vault_kv_private_key.this.key_version
}

output "key" {
  description = "For the from argument of an ephemeral vault_kv_private_key, which then reads this key."
  value = {
    namespace = vault_kv_private_key.this.namespace
    mount     = vault_kv_private_key.this.mount
    name      = vault_kv_private_key.this.name
    field     = vault_kv_private_key.this.field
    # Unknown while the key is about to be moved or written, which makes the read wait.
    version = vault_kv_private_key.this.path == "" ? null : vault_kv_private_key.this.key_version
  }
}

output "issuer" {
  description = "For the issuer argument of another call of this module."
  value = {
    is_ca             = var.is_ca
    namespace         = vault_kv_private_key.this.namespace
    mount             = vault_kv_private_key.this.mount
    name              = vault_kv_private_key.this.name
    path              = vault_kv_private_key.this.path
    key_version       = vault_kv_private_key.this.key_version
    cert_pem          = local.cert_pem
    intermediates_pem = local.is_self_signed ? "" : local.chain_pem
    ca_pem            = local.ca_pem
  }

  # An apply that fails here stops before it has changed any descendant's secret.
  depends_on = [vault_kv_secret_field.certificate, vault_kv_secret_v2.atomic_copy]
}
