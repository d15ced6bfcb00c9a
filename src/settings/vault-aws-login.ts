import { alsoRequires, optional, required, rule, t } from "../core/index.ts";

const text = (description: string) => optional(t.string, description);
const isUrl = rule<string>("be a URL that starts with `https://` or `http://`", (value) =>
  /^https?:$/.test(URL.parse(value)?.protocol ?? ""),
);

/** The arguments that only `auth_login_aws` has. */
export const awsLoginArguments = {
  role: required(t.string, "The role in Vault to log in to."),
  header_value: text("The server id to sign, if the method has an `iam_server_id_header_value`."),
  aws_access_key_id: text("The id of an access key. Otherwise `AWS_ACCESS_KEY_ID`."),
  aws_secret_access_key: optional(t.string, "That key's secret. Otherwise `AWS_SECRET_ACCESS_KEY`.", {
    sensitive: true,
    validators: [alsoRequires("aws_access_key_id")],
  }),
  aws_session_token: optional(t.string, "The token of a temporary key. Otherwise `AWS_SESSION_TOKEN`.", {
    sensitive: true,
  }),
  aws_profile: text("The profile to take credentials from, if no key is set. Otherwise `AWS_PROFILE`."),
  aws_shared_credentials_file: text(
    "The file with the profiles' keys. Otherwise `AWS_SHARED_CREDENTIALS_FILE`, or `~/.aws/credentials`.",
  ),
  aws_web_identity_token_file: text(
    "A file with an OpenID Connect token to exchange for `aws_role_arn`. Otherwise `AWS_WEB_IDENTITY_TOKEN_FILE`.",
  ),
  aws_role_arn: text("An AWS role to assume before logging in. Otherwise `AWS_ROLE_ARN`."),
  aws_role_session_name: text(
    "The name of that role's session. Otherwise `AWS_ROLE_SESSION_NAME`, or `vault-provider-session`.",
  ),
  aws_region: text("The region to sign for. Otherwise `AWS_REGION`, `AWS_DEFAULT_REGION`, or `us-east-1`."),
  aws_sts_endpoint: optional(t.string, "Where STS is, if not at the region's usual address.", { validators: [isUrl] }),
  aws_iam_endpoint: optional(t.string, "Has no effect, since logging in does not call IAM.", { validators: [isUrl] }),
};
