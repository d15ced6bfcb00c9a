terraform {
  required_providers {
    tls   = { source = "terraform.local/tlsvault/tls" }
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

variable "key" { sensitive = true }

locals {
  century = 100 * 365 * 24
}

resource "tls_private_key" "each" {
  for_each  = toset(["RSA", "ECDSA", "ED25519"])
  algorithm = each.key
}

resource "tls_public_key" "this" {
  private_key_pem_wo         = var.key
  private_key_pem_wo_version = 1
}

resource "tls_self_signed_cert" "stored" {
  private_key_pem       = var.key
  is_ca_certificate     = true
  max_path_length       = 0
  set_subject_key_id    = true
  allowed_uses          = ["cert_signing", "crl_signing"]
  validity_period_hours = local.century
  early_renewal_hours   = 24
  subject {
    common_name    = "Root"
    organization   = "Example"
    street_address = ["1 First Street"]
  }
}

resource "tls_self_signed_cert" "write_only" {
  private_key_pem_wo         = var.key
  private_key_pem_wo_version = 1
  allowed_uses               = []
  validity_period_hours      = local.century
}

resource "tls_cert_request" "stored" {
  private_key_pem = var.key
  dns_names       = ["example.com"]
  ip_addresses    = ["192.0.2.1"]
  uris            = ["spiffe://example.com/web"]
  email_addresses = ["web@example.com"]
  subject { common_name = "web" }
}

resource "tls_cert_request" "write_only" {
  private_key_pem_wo         = var.key
  private_key_pem_wo_version = 1
}

resource "tls_locally_signed_cert" "stored" {
  cert_request_pem      = tls_cert_request.stored.cert_request_pem
  ca_cert_pem           = tls_self_signed_cert.stored.cert_pem
  ca_private_key_pem    = var.key
  allowed_uses          = ["server_auth"]
  validity_period_hours = local.century
}

resource "tls_locally_signed_cert" "write_only" {
  cert_request_pem              = tls_cert_request.stored.cert_request_pem
  ca_cert_pem                   = tls_self_signed_cert.stored.cert_pem
  ca_private_key_pem_wo         = var.key
  ca_private_key_pem_wo_version = 1
  allowed_uses                  = ["client_auth"]
  validity_period_hours         = local.century
}

resource "tls_self_signed_cert" "constrained" {
  private_key_pem         = var.key
  is_ca_certificate       = true
  allowed_uses            = ["cert_signing"]
  validity_period_hours   = local.century
  crl_distribution_points = ["http://example.com/root.crl"]
  subject { common_name = "Constrained" }
  name_constraints { permitted_dns_domains = ["example.com"] }
}

resource "tls_crl" "this" {
  ca_cert_pem                   = tls_self_signed_cert.stored.cert_pem
  ca_private_key_pem_wo         = var.key
  ca_private_key_pem_wo_version = 1
  revoked_serial_numbers        = [tls_locally_signed_cert.stored.id]
  validity_period_hours         = local.century
}

resource "tls_secret_file" "this" {
  filename           = "file.txt"
  content_wo         = "example"
  content_wo_version = 1
  file_permission    = "0644"
}

resource "vault_mount" "v2" {
  path        = "team"
  type        = "kv-v2"
  description = "The team's secrets"
}

resource "vault_mount" "v1" {
  path                  = "legacy"
  type                  = "kv"
  options               = { version = "1" }
  max_lease_ttl_seconds = 86400
}

resource "vault_kv_secret_backend_v2" "this" {
  mount        = vault_mount.v2.path
  max_versions = 20
}

resource "vault_kv_secret" "this" {
  path      = "${vault_mount.v1.path}/app"
  data_json = jsonencode({ password = "example" })
}

resource "vault_generic_secret" "versioned" {
  path                = "${vault_mount.v2.path}/generic"
  data_json           = jsonencode({ password = "example" })
  delete_all_versions = true
}

resource "vault_generic_secret" "unversioned" {
  path      = "${vault_mount.v1.path}/generic"
  data_json = jsonencode({ password = "example" })
}

resource "vault_kv_secret_v2" "stored" {
  mount               = vault_mount.v2.path
  name                = "app/stored"
  data_json           = jsonencode({ password = "example", ports = [80, 443] })
  delete_all_versions = true
  custom_metadata {
    max_versions = 5
    data         = { owner = "web" }
  }
}

resource "vault_kv_secret_v2" "write_only" {
  mount                = vault_mount.v2.path
  name                 = "app/write-only"
  data_json_wo         = jsonencode({ private_key = var.key })
  data_json_wo_version = 1
}

resource "vault_kv_secret_v2" "tracked" {
  mount        = vault_mount.v2.path
  name         = "app/tracked"
  data_json_wo = jsonencode({ password = "example" })
  track_value  = true
}

resource "vault_kv_private_key" "this" {
  mount     = vault_mount.v2.path
  name      = vault_kv_secret_v2.write_only.name
  algorithm = "ED25519"
  rotation  = 1
}

# It has one character to choose from, so that the recording holds nothing that looks like a secret.
resource "vault_kv_password" "this" {
  mount            = vault_mount.v2.path
  name             = "login"
  length           = 12
  upper            = false
  lower            = false
  numeric          = false
  override_special = "x"
  rotation         = 1
}

resource "vault_kv_random_bytes" "this" {
  mount          = vault_mount.v2.path
  name           = "session"
  length         = 2
  encoding       = "hex"
  keepers        = { host = "a" }
  rotate_after   = "${local.century}h"
  derived_fields = { copy = "{{b64_url}}", previous = "{{previous}}" }
}

resource "vault_kv_secret_field" "stored" {
  mount = vault_mount.v2.path
  name  = vault_kv_password.this.name
  field = "user"
  value = "example"
}

resource "vault_kv_secret_field" "write_only" {
  mount            = vault_mount.v2.path
  name             = vault_kv_secret_field.stored.name
  field            = "token"
  value_wo         = "example"
  value_wo_version = 1
}

# A counter that changed would have every write-only argument that follows it written again.
resource "terraform_data" "counters" {
  input = [vault_kv_private_key.this.key_version, vault_kv_password.this.password_version, vault_kv_random_bytes.this.bytes_version]
}

data "tls_public_key" "this" {
  private_key_pem = var.key
}

data "tls_certificate" "this" {
  content = tls_locally_signed_cert.stored.cert_pem
}

data "vault_kv_secret_v2" "this" {
  mount = vault_mount.v2.path
  name  = vault_kv_secret_v2.stored.name
}

data "vault_kv_secret_metadata_v2" "this" {
  mount = vault_mount.v2.path
  name  = vault_kv_secret_v2.stored.name
}

data "vault_kv_secret_subkeys_v2" "this" {
  mount = vault_mount.v2.path
  name  = vault_kv_secret_v2.stored.name
}

data "vault_kv_secrets_list_v2" "this" {
  mount      = vault_mount.v2.path
  name       = "app"
  depends_on = [vault_kv_secret_v2.stored, vault_kv_secret_v2.write_only, vault_kv_secret_v2.tracked]
}

data "vault_kv_secret" "this" {
  path = vault_kv_secret.this.id
}

data "vault_kv_secrets_list" "this" {
  path       = vault_mount.v1.path
  depends_on = [vault_kv_secret.this, vault_generic_secret.unversioned]
}

data "vault_generic_secret" "this" {
  path = "${vault_mount.v2.path}/${vault_kv_secret_v2.stored.name}"
}

# A change in what a data source gives shows as a change to this.
resource "terraform_data" "read" {
  input = {
    public_key   = data.tls_public_key.this.public_key_fingerprint_sha256
    certificate  = data.tls_certificate.this.id
    fingerprints = data.tls_certificate.this.certificates[*].sha1_fingerprint
    value        = data.vault_kv_secret_v2.this.data_json
    labels       = data.vault_kv_secret_metadata_v2.this.custom_metadata
    subkeys      = data.vault_kv_secret_subkeys_v2.this.data_json
    names        = data.vault_kv_secrets_list_v2.this.names
    old_value    = data.vault_kv_secret.this.data_json
    old_names    = data.vault_kv_secrets_list.this.names
    generic      = data.vault_generic_secret.this.data_json
  }
}
