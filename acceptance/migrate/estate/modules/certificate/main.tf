variable "name" {}
variable "authority_key" { sensitive = true }
variable "authority_chain" {}

resource "tls_private_key" "this" { algorithm = "ED25519" }

resource "tls_cert_request" "this" {
  private_key_pem = tls_private_key.this.private_key_pem
  dns_names       = [var.name]
}

resource "tls_locally_signed_cert" "this" {
  cert_request_pem      = tls_cert_request.this.cert_request_pem
  ca_private_key_pem    = var.authority_key
  ca_cert_pem           = var.authority_chain
  allowed_uses          = ["server_auth"]
  validity_period_hours = 24
}

output "pem" { value = tls_locally_signed_cert.this.cert_pem }
