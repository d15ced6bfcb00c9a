terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

# Database credentials stay valid through a step that takes longer than their TTL, and are gone when it ends.

variable "mount" {
  description = "Where the database engine is mounted."
  default     = "database"
}

variable "role" {
  description = "A role of that engine. Its default TTL can be seconds, but its maximum must cover the step."
  default     = "app"
}

variable "command" {
  description = "The slow step. It finds the credentials in PGUSER and PGPASSWORD."
  default     = "sleep 90 && psql --command 'select current_user'"
}

ephemeral "vault_database_secret" "job" {
  mount = var.mount
  name  = var.role
}

resource "terraform_data" "job" {
  provisioner "local-exec" {
    command = var.command
    environment = {
      PGUSER     = ephemeral.vault_database_secret.job.username
      PGPASSWORD = ephemeral.vault_database_secret.job.password
    }
  }
}
