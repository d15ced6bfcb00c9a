# HashiCorp Vault in dev mode, for `make test-container`.
name: tlsvault-test
services:
  vault:
    image: hashicorp/vault:2.0.1
    # Vault has to reach the PostgreSQL that the tests start on the host's loopback.
    network_mode: host
    environment:
      SKIP_SETCAP: "true"
      VAULT_ADDR: http://127.0.0.1:18200
      VAULT_DEV_LISTEN_ADDRESS: 127.0.0.1:18200
      VAULT_DEV_ROOT_TOKEN_ID: container-root-token
    healthcheck:
      test: [CMD, vault, status]
      interval: 1s
      retries: 60
