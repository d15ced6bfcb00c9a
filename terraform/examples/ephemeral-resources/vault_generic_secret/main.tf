terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# Any engine that issues credentials on a read.
ephemeral "vault_generic_secret" "queue" {
  path = "rabbitmq/creds/setup"
}

resource "terraform_data" "queues" {
  provisioner "local-exec" {
    command = "./declare-queues"
    environment = {
      RABBITMQ_USER     = ephemeral.vault_generic_secret.queue.data.username
      RABBITMQ_PASSWORD = ephemeral.vault_generic_secret.queue.data.password
    }
  }
}
