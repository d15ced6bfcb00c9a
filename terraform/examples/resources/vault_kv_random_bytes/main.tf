terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# Sessions that were signed with the last key stay valid until the next rotation.
resource "vault_kv_random_bytes" "session" {
  mount          = "secret"
  name           = "app/session"
  field          = "current"
  length         = 32
  encoding       = "hex"
  rotate_after   = "30d"
  derived_fields = { previous = "{{previous}}" }
}
