# The state has recorded this move, and the key is waiting in it for the next apply.
moved {
  from = tls_private_key.moved
  to   = vault_kv_private_key.moved
}

resource "vault_kv_private_key" "moved" {
  mount     = "team"
  name      = "moved"
  algorithm = "ED25519"
}
