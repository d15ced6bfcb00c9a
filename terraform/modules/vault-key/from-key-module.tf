# For callers who switch to this module from ../key. Both blocks do nothing for anyone else.

moved {
  from = tls_private_key.this[0]
  to   = vault_kv_private_key.this
}

removed {
  from = vault_kv_secret_v2.this
  lifecycle {
    destroy = false
  }
}
