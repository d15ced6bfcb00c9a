terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

# A root, an intermediate and a certificate for each service. The keys live in your own secret store and come in as
# ephemeral variables, so no plan or state holds one. To try it:
#
#   key() { openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256; }
#   export TF_VAR_root_key="$(key)" TF_VAR_intermediate_key="$(key)"
#   export TF_VAR_service_keys="$(jq -n --arg api "$(key)" --arg worker "$(key)" '{$api, $worker}')"
#   terraform init && terraform apply

variable "root_key" {
  description = "The root's private key, in PEM format."
  type        = string
  ephemeral   = true
}

variable "intermediate_key" {
  description = "The intermediate's private key, in PEM format."
  type        = string
  ephemeral   = true
}

variable "service_keys" {
  description = "Each service's private key, in PEM format."
  type        = map(string)
  ephemeral   = true
}

variable "ca_key_versions" {
  description = "Raise a number after changing that key."
  type        = object({ root = number, intermediate = number })
  default     = { root = 1, intermediate = 1 }
}

variable "service_key_versions" {
  description = "The services. Raise a number after changing that service's key."
  type        = map(number)
  default     = { api = 1, worker = 1 }
}

locals {
  day  = 24
  year = 365 * local.day
}

resource "tls_self_signed_cert" "root" {
  private_key_pem_wo         = var.root_key
  private_key_pem_wo_version = var.ca_key_versions.root
  is_ca_certificate          = true
  max_path_length            = 1
  allowed_uses               = ["cert_signing", "crl_signing"]
  validity_period_hours      = 20 * local.year

  subject {
    organization = "Example Ltd"
    common_name  = "Example Root CA"
  }
}

resource "tls_cert_request" "intermediate" {
  private_key_pem_wo         = var.intermediate_key
  private_key_pem_wo_version = var.ca_key_versions.intermediate

  subject {
    organization = "Example Ltd"
    common_name  = "Example Services CA"
  }
}

resource "tls_locally_signed_cert" "intermediate" {
  cert_request_pem              = tls_cert_request.intermediate.cert_request_pem
  ca_cert_pem                   = tls_self_signed_cert.root.cert_pem
  ca_private_key_pem_wo         = var.root_key
  ca_private_key_pem_wo_version = var.ca_key_versions.root
  is_ca_certificate             = true
  max_path_length               = 0
  allowed_uses                  = ["cert_signing", "crl_signing"]
  validity_period_hours         = 3 * local.year
  early_renewal_hours           = local.year
}

resource "tls_cert_request" "service" {
  for_each = var.service_key_versions

  private_key_pem_wo         = var.service_keys[each.key]
  private_key_pem_wo_version = each.value
  dns_names                  = ["${each.key}.example.com"]

  subject {
    common_name = each.key
  }
}

resource "tls_locally_signed_cert" "service" {
  for_each = tls_cert_request.service

  cert_request_pem              = each.value.cert_request_pem
  ca_cert_pem                   = tls_locally_signed_cert.intermediate.cert_pem
  ca_private_key_pem_wo         = var.intermediate_key
  ca_private_key_pem_wo_version = var.ca_key_versions.intermediate
  allowed_uses                  = ["digital_signature", "server_auth", "client_auth"]
  set_subject_key_id            = true
  validity_period_hours         = 30 * local.day
  early_renewal_hours           = 10 * local.day
}

output "root" {
  description = "What clients and servers trust."
  value       = tls_self_signed_cert.root.cert_pem
}

output "chains" {
  description = "What each service presents."
  value = {
    for name, leaf in tls_locally_signed_cert.service :
    name => "${leaf.cert_pem}${tls_locally_signed_cert.intermediate.cert_pem}"
  }
}
