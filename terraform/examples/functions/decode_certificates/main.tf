terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

variable "bundle" {
  description = "Certificates in PEM format."
  type        = string
}

output "expiring_within_30_days" {
  value = [
    for certificate in provider::tls::decode_certificates(var.bundle) : certificate.subject
    if timecmp(certificate.not_after, timeadd(plantimestamp(), "720h")) < 0
  ]
}
