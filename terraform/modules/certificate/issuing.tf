# The certificate: signed with its own key, or with an issuer's.

locals {
  is_self_signed = var.issuer == null

  validity_period_hours = coalesce(var.validity_period_hours, var.is_ca ? 10 * 365 * 24 : 90 * 24)
  early_renewal_hours   = coalesce(var.early_renewal_hours, floor(local.validity_period_hours / 3))

  ca_uses      = ["cert_signing", "crl_signing"]
  service_uses = concat(["digital_signature", "server_auth", "client_auth"], var.algorithm == "RSA" ? ["key_encipherment"] : [])
  allowed_uses = coalesce(var.allowed_uses, var.is_ca ? local.ca_uses : local.service_uses)

  cert_pem  = one(concat(tls_self_signed_cert.this[*].cert_pem, tls_locally_signed_cert.this[*].cert_pem))
  chain_pem = local.is_self_signed ? local.cert_pem : "${local.cert_pem}${var.issuer.intermediates_pem}"
  roots_pem = local.is_self_signed ? local.cert_pem : var.issuer.ca_pem
  ca_pem    = join("", [for pem in concat([local.roots_pem], var.also_trust) : "${trimspace(pem)}\n"])
}

resource "tls_self_signed_cert" "this" {
  count = local.is_self_signed ? 1 : 0

  private_key_pem_wo         = ephemeral.vault_kv_private_key.this.private_key_pem
  private_key_pem_wo_version = vault_kv_private_key.this.key_version

  dns_names    = var.dns_names
  ip_addresses = var.ip_addresses
  uris         = var.uris
  subject {
    common_name  = var.common_name
    organization = var.organization
  }

  is_ca_certificate     = var.is_ca
  max_path_length       = var.max_path_length
  allowed_uses          = local.allowed_uses
  set_subject_key_id    = true
  validity_period_hours = local.validity_period_hours
  early_renewal_hours   = local.early_renewal_hours

  crl_distribution_points = var.crl_distribution_points
  dynamic "name_constraints" {
    for_each = var.name_constraints[*]
    content {
      permitted_dns_domains     = name_constraints.value.permitted_dns_domains
      excluded_dns_domains      = name_constraints.value.excluded_dns_domains
      permitted_ip_ranges       = name_constraints.value.permitted_ip_ranges
      excluded_ip_ranges        = name_constraints.value.excluded_ip_ranges
      permitted_email_addresses = name_constraints.value.permitted_email_addresses
      excluded_email_addresses  = name_constraints.value.excluded_email_addresses
      permitted_uri_domains     = name_constraints.value.permitted_uri_domains
      excluded_uri_domains      = name_constraints.value.excluded_uri_domains
    }
  }
}

resource "tls_cert_request" "this" {
  count = local.is_self_signed ? 0 : 1

  private_key_pem_wo         = ephemeral.vault_kv_private_key.this.private_key_pem
  private_key_pem_wo_version = vault_kv_private_key.this.key_version

  dns_names    = var.dns_names
  ip_addresses = var.ip_addresses
  uris         = var.uris
  subject {
    common_name  = var.common_name
    organization = var.organization
  }
}

ephemeral "vault_kv_private_key" "issuer" {
  count = local.is_self_signed ? 0 : 1

  from = {
    namespace = var.issuer.namespace
    mount     = var.issuer.mount
    name      = var.issuer.name
    field     = "tls.key"
    version   = var.issuer.path == "" ? null : var.issuer.key_version # Unknown while that key is about to be moved or written.
  }
}

# A new ca_cert_pem replaces this, so an issuer's renewal or rotation reaches every descendant in the same apply.
resource "tls_locally_signed_cert" "this" {
  count = local.is_self_signed ? 0 : 1

  cert_request_pem              = tls_cert_request.this[0].cert_request_pem
  ca_cert_pem                   = var.issuer.cert_pem
  ca_private_key_pem_wo         = ephemeral.vault_kv_private_key.issuer[0].private_key_pem
  ca_private_key_pem_wo_version = var.issuer.key_version

  is_ca_certificate     = var.is_ca
  max_path_length       = var.max_path_length
  allowed_uses          = local.allowed_uses
  set_subject_key_id    = true
  validity_period_hours = local.validity_period_hours
  early_renewal_hours   = local.early_renewal_hours

  crl_distribution_points = var.crl_distribution_points
  dynamic "name_constraints" {
    for_each = var.name_constraints[*]
    content {
      permitted_dns_domains     = name_constraints.value.permitted_dns_domains
      excluded_dns_domains      = name_constraints.value.excluded_dns_domains
      permitted_ip_ranges       = name_constraints.value.permitted_ip_ranges
      excluded_ip_ranges        = name_constraints.value.excluded_ip_ranges
      permitted_email_addresses = name_constraints.value.permitted_email_addresses
      excluded_email_addresses  = name_constraints.value.excluded_email_addresses
      permitted_uri_domains     = name_constraints.value.permitted_uri_domains
      excluded_uri_domains      = name_constraints.value.excluded_uri_domains
    }
  }
}
