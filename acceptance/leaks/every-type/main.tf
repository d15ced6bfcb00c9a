# Every served type. None depends on another, so that each meets every failure for itself.
terraform {
  required_providers {
    tls    = { source = "terraform.local/tlsvault/tls" }
    vault  = { source = "terraform.local/tlsvault/vault" }
    random = { source = "terraform.local/tlsvault/random" }
  }
}

# Secrets that no file may hold.
variable "hidden" {
  type      = object({ key = string, json = string, password = string, header = string, token = string, aws_secret = string, aws_session = string })
  ephemeral = true
}

# Secrets that the user puts in the state, and that nothing else may hold.
variable "stored" {
  type      = object({ key = string, json = string, password = string })
  sensitive = true
}

variable "public" {
  type = object({ kv = string, kv1 = string, database = string, proxy = string, cert = string, request = string })
}

variable "bastions" {
  type = map(object({ server = string, username = string, host_key = string }))
}

# The one folder that is not searched.
variable "files" { type = object({ folder = string }) }

variable "revision" { type = number }
variable "bits" { type = number }

provider "vault" {
  max_retries = 0
  auth_login_userpass {
    username = "ann"
    password = var.hidden.password
  }
  headers {
    name  = "X-Gateway-Key"
    value = var.hidden.header
  }
}

provider "tls" {
  proxy {
    url      = var.public.proxy
    username = "ann"
    password = var.hidden.password
  }
}

resource "tls_private_key" "this" {
  algorithm = "RSA"
  rsa_bits  = var.bits
}

resource "tls_public_key" "this" {
  private_key_pem_wo         = var.hidden.key
  private_key_pem_wo_version = var.revision
}

resource "tls_cert_request" "this" {
  private_key_pem_wo         = var.hidden.key
  private_key_pem_wo_version = var.revision
}

resource "tls_self_signed_cert" "this" {
  private_key_pem_wo         = var.hidden.key
  private_key_pem_wo_version = var.revision
  validity_period_hours      = 1
  allowed_uses               = []
}

resource "tls_locally_signed_cert" "this" {
  cert_request_pem              = var.public.request
  ca_cert_pem                   = var.public.cert
  ca_private_key_pem_wo         = var.hidden.key
  ca_private_key_pem_wo_version = var.revision
  validity_period_hours         = 1
  allowed_uses                  = []
}

resource "tls_crl" "this" {
  ca_cert_pem                   = var.public.cert
  ca_private_key_pem_wo         = var.hidden.key
  ca_private_key_pem_wo_version = var.revision
  revoked_serial_numbers        = [var.revision]
  validity_period_hours         = 1
}

resource "vault_kv_private_key" "this" {
  mount     = var.public.kv
  name      = "key"
  algorithm = "ED25519"
  rotation  = var.revision
  format    = "openssh"

  derived_fields = { pem = "{{private_key_pem}}", previous = "{{previous}}" }
}

resource "vault_kv_password" "this" {
  mount   = var.public.kv
  name    = "password"
  length  = 40
  keepers = { revision = var.revision }

  rotate_after   = "90d"
  derived_fields = { url = "postgres://app:{{urlencoded}}@db", hash = "{{bcrypt}}", previous = "{{previous}}" }
}

resource "vault_kv_random_bytes" "this" {
  mount    = var.public.kv
  name     = "bytes"
  length   = 32
  encoding = "hex"
  rotation = var.revision

  derived_fields = { base64 = "{{base64}}", previous = "{{previous}}" }
}

resource "tls_secret_file" "this" {
  filename           = "${var.files.folder}/key"
  content_wo         = var.hidden.key
  content_wo_version = var.revision
}

resource "vault_kv_secret_field" "write_only" {
  mount            = var.public.kv
  name             = "fields"
  field            = "write_only"
  value_wo         = var.hidden.json
  value_wo_version = var.revision
}

# Each write of this one carries the field above along.
resource "vault_kv_secret_field" "stored" {
  mount = var.public.kv
  name  = "fields"
  field = "stored"
  value = "${var.stored.json}${var.revision}"
}

resource "vault_kv_secret_v2" "write_only" {
  mount                = var.public.kv
  name                 = "write-only"
  data_json_wo         = var.hidden.json
  data_json_wo_version = var.revision
}

resource "vault_kv_secret_v2" "tracked" {
  mount        = var.public.kv
  name         = "tracked"
  data_json_wo = var.hidden.json
  track_value  = true
}

resource "vault_kv_secret_v2" "stored" {
  mount     = var.public.kv
  name      = "stored"
  data_json = var.stored.json
}

resource "vault_kv_secret" "this" {
  path      = "${var.public.kv1}/stored"
  data_json = var.stored.json
}

resource "vault_generic_secret" "this" {
  path      = "${var.public.kv}/generic"
  data_json = var.stored.json
}

resource "vault_kv_secret_backend_v2" "this" {
  mount        = var.public.kv
  max_versions = 10 + var.revision
}

resource "vault_mount" "this" {
  path        = "${var.public.kv}-more"
  type        = "kv"
  description = "Revision ${var.revision}"
}

data "tls_public_key" "this" {
  private_key_pem = var.stored.key
}

data "tls_certificate" "this" {
  url          = "https://ann:${var.stored.password}@site.test"
  verify_chain = false
}

data "vault_kv_secret_v2" "this" {
  mount = var.public.kv
  name  = "given-stored"
}

data "vault_kv_secret_metadata_v2" "this" {
  mount = var.public.kv
  name  = "given-hidden"
}

data "vault_kv_secret_subkeys_v2" "this" {
  mount = var.public.kv
  name  = "given-hidden"
}

data "vault_kv_secrets_list_v2" "this" {
  mount = var.public.kv
}

data "vault_kv_secret" "this" {
  path = "${var.public.kv1}/given-stored"
}

data "vault_kv_secrets_list" "this" {
  path = var.public.kv1
}

data "vault_generic_secret" "this" {
  path = "${var.public.kv}/given-stored"
}

ephemeral "tls_private_key" "this" {
  algorithm = "RSA"
  rsa_bits  = var.bits
}

ephemeral "tls_public_key" "this" {
  private_key_pem = var.hidden.key
}

ephemeral "tls_pkcs12" "this" {
  private_key_pem = var.hidden.key
  cert_pem        = var.public.cert
  password        = var.hidden.password
  encryption      = "3DES"
  alias           = "server"
}

# One server takes the key, and the other the password.
ephemeral "tls_ssh_tunnel" "this" {
  for_each    = var.bastions
  server      = each.value.server
  username    = each.value.username
  host_keys   = [each.value.host_key]
  private_key = var.hidden.key
  password    = var.hidden.password
  forwards    = { itself = each.value.server }
}

ephemeral "random_password" "this" {
  length  = var.bits / 32
  special = false
}

provider "vault" {
  alias       = "by_aws"
  max_retries = 0
  auth_login_aws {
    role                  = "deploy"
    aws_access_key_id     = "id"
    aws_secret_access_key = var.hidden.aws_secret
    aws_session_token     = var.hidden.aws_session
  }
}

ephemeral "vault_aws_access_credentials" "this" {
  provider = vault.by_aws
  mount    = "aws"
  role     = "deploy"
}

ephemeral "vault_database_secret" "this" {
  mount = var.public.database
  name  = "app"
}

ephemeral "vault_generic_endpoint" "this" {
  path      = "cubbyhole/note"
  data_json = var.hidden.json
}

ephemeral "vault_generic_secret" "this" {
  path = "${var.public.kv}/data/given-hidden"
}

ephemeral "vault_kv_secret_v2" "this" {
  mount = var.public.kv
  name  = "given-hidden"
}

ephemeral "vault_kv_private_key" "this" {
  from = { mount = var.public.kv, name = "given-hidden", field = "key" }
}

ephemeral "vault_kv_password" "this" {
  from = { mount = var.public.kv, name = "given-hidden", field = "value" }
}

ephemeral "vault_kv_random_bytes" "this" {
  from = { mount = var.public.kv, name = "given-hidden", encoding = "hex" }
}

ephemeral "vault_token" "this" {
  policies = ["default"]
}

action "vault_kv_destroy_old_versions" "this" {
  config {
    mount = var.public.kv
    name  = "key"
    keep  = 1
  }
}

locals {
  jwk     = provider::tls::public_key(var.hidden.key).jwk
  matches = provider::tls::key_matches(var.hidden.key, var.public.cert)
  names   = provider::tls::decode_certificates("${var.hidden.key}${var.public.cert}")[0].dns_names
}

# Tells the test, in each plan and each apply, which secrets were made. It logs in by a token, for a change.
provider "vault" {
  alias = "by_token"
  token = var.hidden.token
}

ephemeral "vault_generic_endpoint" "report" {
  provider = vault.by_token
  path     = "cubbyhole/report"
  data_json = jsonencode({
    secrets = {
      key      = ephemeral.tls_private_key.this.private_key_pem
      pfx      = ephemeral.tls_pkcs12.this.pfx_base64
      password = ephemeral.random_password.this.result
      aws      = ephemeral.vault_aws_access_credentials.this.secret_key
      database = ephemeral.vault_database_secret.this.password
      token    = ephemeral.vault_token.this.client_token
      hash     = ephemeral.vault_kv_password.this.bcrypt_hash
      bytes    = ephemeral.vault_kv_random_bytes.this.base64
      pkcs8    = ephemeral.vault_kv_private_key.this.private_key_pem_pkcs8
    }
    calls = { public_key = local.jwk, key_matches = local.matches, decode_certificates = local.names }
  })
}
