terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# A root, an intermediate and two services. Each has one secret in Vault with tls.key, tls.crt and ca.crt, and no key is
# ever in a variable, a state or a plan. Apply it at least once a week: an apply renews whatever is due.

variable "mount" {
  description = "A KV version 2 mount."
  default     = "secret"
}

variable "rotation" {
  description = "Raise a number to replace that key."
  type = object({
    root         = optional(number, 1)
    intermediate = optional(number, 1)
    api          = optional(number, 1)
    worker       = optional(number, 1)
  })
  default = {}
}

# After a leak, note the certificate's number from the output serial_numbers. Add it here, under the CA that signed it,
# and raise its rotation in the same apply. Then hand the output crls to whatever checks certificates.
variable "revoked" {
  description = "The serial numbers that each CA has revoked."
  type = object({
    root         = optional(set(string), [])
    intermediate = optional(set(string), [])
  })
  default = {}
}

locals {
  day  = 24
  year = 365 * local.day
}

module "root" {
  source   = "../../modules/certificate"
  mount    = var.mount
  name     = "ca/root"
  rotation = var.rotation.root

  organization          = "Example Ltd"
  common_name           = "Example Root CA"
  is_ca                 = true
  max_path_length       = 1
  validity_period_hours = 20 * local.year
}

module "intermediate" {
  source   = "../../modules/certificate"
  mount    = var.mount
  name     = "ca/services"
  rotation = var.rotation.intermediate
  issuer   = module.root.issuer

  organization          = "Example Ltd"
  common_name           = "Example Services CA"
  is_ca                 = true
  max_path_length       = 0
  validity_period_hours = 3 * local.year

  # Even if its key leaks, clients accept from this CA no host name outside example.com, and no IP address.
  name_constraints = {
    permitted_dns_domains = ["example.com"]
    excluded_ip_ranges    = ["0.0.0.0/0", "::/0"]
  }
  crl_distribution_points = ["http://pki.example.com/root.crl"]
}

module "service" {
  for_each = toset(["api", "worker"])

  source   = "../../modules/certificate"
  mount    = var.mount
  name     = "services/${each.key}"
  rotation = var.rotation[each.key]
  issuer   = module.intermediate.issuer

  common_name           = each.key
  dns_names             = ["${each.key}.example.com"]
  validity_period_hours = 30 * local.day

  crl_distribution_points = ["http://pki.example.com/intermediate.crl"]
}

locals {
  authorities = { root = module.root, intermediate = module.intermediate }
}

ephemeral "vault_kv_private_key" "authority" {
  for_each = local.authorities

  from = each.value.key
}

resource "tls_crl" "this" {
  for_each = local.authorities

  ca_cert_pem                   = each.value.cert_pem
  ca_private_key_pem_wo         = ephemeral.vault_kv_private_key.authority[each.key].private_key_pem
  ca_private_key_pem_wo_version = each.value.key_version
  revoked_serial_numbers        = var.revoked[each.key]
  validity_period_hours         = 30 * local.day
  early_renewal_hours           = 10 * local.day
}

output "root" {
  description = "What clients and servers trust."
  value       = module.root.cert_pem
}

output "chains" {
  description = "What each service presents."
  value       = { for name, service in module.service : name => service.chain_pem }
}

output "serial_numbers" {
  description = "What to put in revoked, should a key leak."
  value = merge(
    { intermediate = module.intermediate.serial_number },
    { for name, service in module.service : name => service.serial_number },
  )
}

output "crls" {
  description = "Each CA's revocation list, to publish at its URL."
  value       = { for name, list in tls_crl.this : name => list.crl_pem }
}
