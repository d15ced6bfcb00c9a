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
}

output "root" {
  description = "What clients and servers trust."
  value       = module.root.cert_pem
}

output "chains" {
  description = "What each service presents."
  value       = { for name, service in module.service : name => service.chain_pem }
}
