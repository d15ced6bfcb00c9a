# The state has recorded these moves, and the key and the password are waiting in it for the next apply.
moved {
  from = tls_private_key.moved
  to   = vault_kv_private_key.moved
}

resource "vault_kv_private_key" "moved" {
  mount     = "team"
  name      = "moved"
  algorithm = "ED25519"
}

moved {
  from = random_password.moved
  to   = vault_kv_password.moved
}

resource "vault_kv_password" "moved" {
  mount  = "team"
  name   = "moved"
  length = 22
}
