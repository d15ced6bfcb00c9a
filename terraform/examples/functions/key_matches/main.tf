terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

variable "certificate" {
  type = string
}

variable "private_key" {
  type      = string
  ephemeral = true

  validation {
    condition     = provider::tls::key_matches(var.private_key, var.certificate)
    error_message = "The certificate was issued for another key."
  }
}
