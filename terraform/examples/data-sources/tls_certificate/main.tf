terraform {
  required_providers {
    tls = { source = "terraform.local/tlsvault/tls" }
  }
}

variable "issuer_url" {
  description = "An OIDC issuer, such as https://oidc.example.com."
  type        = string
}

data "tls_certificate" "issuer" {
  url = var.issuer_url
}

# The first is the top of the chain, and the last is the server's own.
output "thumbprint" {
  value = data.tls_certificate.issuer.certificates[0].sha1_fingerprint
}
