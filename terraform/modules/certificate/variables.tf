variable "mount" {
  description = "A KV version 2 mount."
  type        = string
}

variable "name" {
  description = "The secret's path below the mount. Another name gets a new key."
  type        = string
}

variable "namespace" {
  description = "The Vault namespace, below the provider's."
  type        = string
  default     = null
}

variable "atomic_copy" {
  description = "The name of a second secret in the mount, which gets all three fields in a single write."
  type        = string
  default     = null

  validation {
    condition     = var.atomic_copy == null ? true : compact(split("/", var.atomic_copy)) != compact(split("/", var.name))
    error_message = "The copy must be another secret than the one in name."
  }
}

variable "delete_all_versions" {
  description = "On destroy, removes the secret's history too. Otherwise the key can be restored from it."
  type        = bool
  default     = false
}

variable "issuer" {
  description = "The issuer output of another call of this module. Without it, the certificate is self-signed."
  type = object({
    is_ca             = bool
    namespace         = string
    mount             = string
    name              = string
    path              = string
    key_version       = number
    cert_pem          = string
    intermediates_pem = string
    ca_pem            = string
  })
  default = null

  validation {
    condition     = var.issuer == null ? true : var.issuer.is_ca
    error_message = "The issuer is not a CA, so clients would refuse what it signs. Give it is_ca = true."
  }
}

variable "also_trust" {
  description = "More certificates for ca.crt, here and in every descendant, in PEM format."
  type        = list(string)
  default     = []
  nullable    = false
}

variable "common_name" {
  description = "The subject's common name. Clients check dns_names and ip_addresses, not this."
  type        = string
}

variable "organization" {
  description = "The subject's organization."
  type        = string
  default     = null
}

variable "dns_names" {
  description = "The host names that the certificate is for."
  type        = list(string)
  default     = null
}

variable "ip_addresses" {
  description = "The IP addresses that the certificate is for."
  type        = list(string)
  default     = null
}

variable "uris" {
  description = "The URIs that the certificate is for, such as SPIFFE ids."
  type        = list(string)
  default     = null
}

variable "is_ca" {
  description = "Whether this certificate may sign others."
  type        = bool
  default     = false
  nullable    = false
}

variable "max_path_length" {
  description = "For a CA, how many further CAs may follow it in a chain. The default sets no limit."
  type        = number
  default     = -1
  nullable    = false
}

variable "name_constraints" {
  description = "For a CA, the names that certificates below it may have. See that block of tls_locally_signed_cert."
  type = object({
    permitted_dns_domains     = optional(list(string))
    excluded_dns_domains      = optional(list(string))
    permitted_ip_ranges       = optional(list(string))
    excluded_ip_ranges        = optional(list(string))
    permitted_email_addresses = optional(list(string))
    excluded_email_addresses  = optional(list(string))
    permitted_uri_domains     = optional(list(string))
    excluded_uri_domains      = optional(list(string))
  })
  default = null
}

variable "crl_distribution_points" {
  description = "The URLs at which you publish the issuer's revocation list."
  type        = list(string)
  default     = null
}

variable "allowed_uses" {
  description = "What the key may be used for. By default a CA signs, and anything else is a TLS server and client."
  type        = list(string)
  default     = null
}

variable "validity_period_hours" {
  description = "How long each certificate is valid. By default that is ten years for a CA, and otherwise 90 days."
  type        = number
  default     = null
}

variable "early_renewal_hours" {
  description = "How long before its end an apply renews the certificate. By default that is a third of its validity."
  type        = number
  default     = null
}

variable "algorithm" {
  description = "RSA, ECDSA or ED25519."
  type        = string
  default     = "ECDSA"
}

variable "rsa_bits" {
  description = "The size of an RSA key."
  type        = number
  default     = 4096
}

variable "ecdsa_curve" {
  description = "The curve of an ECDSA key."
  type        = string
  default     = "P256"
  nullable    = false
}

variable "format" {
  description = "How tls.key is written: pem, pkcs8 or openssh. By default it stays as it is, and a new key is pem. A change keeps the key."
  type        = string
  default     = null
}

variable "protected" {
  description = "Fails any plan that would replace or remove the key. Its certificate is still renewed."
  type        = bool
  default     = false
  nullable    = false
}

variable "rotation" {
  description = "Change this number to write a new key, and to reissue the certificate and every descendant's."
  type        = number
  default     = 1
}
