terraform {
  required_providers {
    postgresql = { source = "hashicorp/postgresql" }
    vault = {
      source  = "hashicorp/vault"
      version = "~> 5.0"
    }
  }
}

variable "vault_address" { type = string }
variable "mount" { type = string }
variable "database_port" { type = number }

provider "vault" {
  address = var.vault_address
}

provider "aws" {
  skip_credentials_validation = true
  skip_requesting_account_id  = true
}

data "vault_kv_secret_v2" "admin" {
  mount = var.mount
  name  = "admin"
}

provider "postgresql" {
  host     = "127.0.0.1"
  port     = var.database_port
  sslmode  = "disable"
  username = data.vault_kv_secret_v2.admin.data["username"]
  password = data.vault_kv_secret_v2.admin.data["password"]
}

resource "tls_private_key" "authority" {
  algorithm   = "ECDSA"
  ecdsa_curve = "P256"
}

resource "tls_self_signed_cert" "authority" {
  private_key_pem       = tls_private_key.authority.private_key_pem
  is_ca_certificate     = true
  allowed_uses          = ["cert_signing"]
  validity_period_hours = 48

  subject {
    common_name = "Authority"
  }
}

module "app" {
  source   = "./modules/app"
  for_each = toset(["shop", "mail"])

  name            = "${var.mount}-${each.key}"
  mount           = var.mount
  authority_key   = tls_private_key.authority.private_key_pem
  authority_chain = tls_self_signed_cert.authority.cert_pem
}

resource "aws_ssm_parameter" "url" {
  name  = "/${var.mount}/url"
  type  = "SecureString"
  value = "postgres://${module.app["shop"].role}:${module.app["shop"].password}@db/postgres"
}

# Stands for a machine that another authority or key would replace.
resource "terraform_data" "gateway" {
  triggers_replace = [tls_self_signed_cert.authority.cert_pem, tls_private_key.authority.public_key_openssh]
}

output "certificates" {
  value = { for name, app in module.app : name => app.certificate }
}
