import { block, conflictsWith, optional, required, t, type Validator } from "../core/index.ts";
import { awsLoginArguments } from "./vault-aws-login.ts";
import { vaultPath } from "./vault-path.ts";

const LOGINS = [
  "auth_login",
  "auth_login_userpass",
  "auth_login_jwt",
  "auth_login_cert",
  "auth_login_aws",
  "auth_login_token_file",
];

/** At most one of this block, and none of the logins after it. Those before it have said the same. */
function only(name: string): { max: number; validators: Validator<unknown>[] } {
  const later = LOGINS.slice(LOGINS.indexOf(name) + 1);
  return { max: 1, validators: later.length > 0 ? [conflictsWith(...later)] : [] };
}

const scope = {
  namespace: optional(t.string, "The namespace to log in to, if it is not the provider's."),
  use_root_namespace: optional(t.bool, "Logs in to the root namespace, whatever the provider's is.", {
    validators: [conflictsWith("namespace")],
  }),
};

const mount = (usual: string) =>
  optional(t.string, `Where the method is mounted below \`auth/\`, if not at \`${usual}\`.`);
const secret = (description: string) => optional(t.string, description, { sensitive: true });

export const keyPairFiles = {
  cert_file: required(t.string, "The path of the client's certificate in PEM form, followed by any intermediates."),
  key_file: required(t.string, "The path of its private key in PEM form, with no passphrase."),
};

/** The provider's login blocks. Any of them beats `token` and the environment. */
export const loginBlocks = {
  auth_login: block.list(
    {
      ...scope,
      path: required(vaultPath, "The login endpoint, such as `auth/approle/login`."),
      parameters: optional(t.map(t.nullable(t.string)), "What to send there.", { sensitive: true }),
      method: optional(t.string, "If `aws`, the request is signed with AWS credentials. Nothing else has an effect."),
    },
    "Logs in with any method that takes a single request, such as AppRole, Kubernetes or LDAP.",
    only("auth_login"),
  ),
  auth_login_userpass: block.list(
    {
      ...scope,
      mount: mount("userpass"),
      username: optional(t.string, "Who to log in as. Otherwise `TERRAFORM_VAULT_USERNAME`."),
      password: secret("The password. Otherwise `TERRAFORM_VAULT_PASSWORD`."),
      password_file: optional(t.string, "A file that holds the password. Otherwise `TERRAFORM_VAULT_PASSWORD_FILE`.", {
        validators: [conflictsWith("password")],
      }),
    },
    "Logs in with a user name and password.",
    only("auth_login_userpass"),
  ),
  auth_login_jwt: block.list(
    {
      ...scope,
      mount: mount("jwt"),
      role: required(t.string, "The role to log in to."),
      jwt: secret("The signed token. Otherwise `TERRAFORM_VAULT_AUTH_JWT`."),
      distributed_claim_access_token: secret(
        "Lets Vault fetch group claims from Azure. Otherwise `TERRAFORM_VAULT_AUTH_DISTRIBUTED_CLAIM_ACCESS_TOKEN`.",
      ),
    },
    "Logs in with a JSON Web Token, such as the identity token of a CI job.",
    only("auth_login_jwt"),
  ),
  auth_login_cert: block.list(
    { ...scope, ...keyPairFiles, mount: mount("cert"), name: optional(t.string, "The one certificate role to try.") },
    "Logs in with a TLS client certificate, which every later request also presents.",
    only("auth_login_cert"),
  ),
  auth_login_aws: block.list(
    { ...scope, mount: mount("aws"), ...awsLoginArguments },
    "Logs in as an AWS user or role, from keys, a profile, a web identity, a container or an instance.",
    only("auth_login_aws"),
  ),
  auth_login_token_file: block.list(
    {
      ...scope,
      filename: optional(t.string, "A file that only its owner can use. Otherwise `TERRAFORM_VAULT_TOKEN_FILENAME`."),
    },
    "Takes the token from a file, such as the sink of a Vault Agent. That token is neither renewed nor revoked.",
    only("auth_login_token_file"),
  ),
};
