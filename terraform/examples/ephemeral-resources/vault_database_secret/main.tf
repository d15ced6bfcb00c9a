terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

ephemeral "vault_database_secret" "migrator" {
  mount = "database"
  name  = "migrator"
}

resource "terraform_data" "migration" {
  provisioner "local-exec" {
    command = "psql --file migrate.sql"
    environment = {
      PGUSER     = ephemeral.vault_database_secret.migrator.username
      PGPASSWORD = ephemeral.vault_database_secret.migrator.password
    }
  }
}
