terraform {
  required_providers {
    vault = { source = "terraform.local/tlsvault/vault" }
  }
}

ephemeral "vault_aws_access_credentials" "deploy" {
  mount = "aws"
  role  = "deploy"
  type  = "sts"
  ttl   = "1h"
}

# The same three values can configure the AWS provider.
resource "terraform_data" "upload" {
  provisioner "local-exec" {
    command = "aws s3 sync site s3://example-site"
    environment = {
      AWS_ACCESS_KEY_ID     = ephemeral.vault_aws_access_credentials.deploy.access_key
      AWS_SECRET_ACCESS_KEY = ephemeral.vault_aws_access_credentials.deploy.secret_key
      AWS_SESSION_TOKEN     = ephemeral.vault_aws_access_credentials.deploy.security_token
    }
  }
}
