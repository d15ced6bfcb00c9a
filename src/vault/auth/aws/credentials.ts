// Decides who we are to AWS. The first source that is configured is used, and its failure is never covered up by the
// next one, which would be somebody else.
import { Failure } from "../../../common/failure.ts";
import { readText } from "../../setting-files.ts";
import { type AwsIdentity, invalidSetting } from "../../settings.ts";
import type * as Sdk from "./sdk.ts";
import { type Credentials, stsExchanges } from "./sts.ts";
import type { Transport } from "./transport.ts";

/** The official provider's, since a trust policy can test for it. */
const USUAL_SESSION_NAME = "vault-provider-session";
/** A profile without one of these holds only settings, such as a region. */
const PROFILE_SOURCES = /^(aws_access_key_id|role_arn|credential_(process|source)|sso_.+|login_session)$/;

function keysOf(given: AwsIdentity, env: NodeJS.ProcessEnv): Credentials | undefined {
  const [accessKeyId, secretAccessKey] = [
    (given.aws_access_key_id || env.AWS_ACCESS_KEY_ID)?.trim(),
    (given.aws_secret_access_key || env.AWS_SECRET_ACCESS_KEY)?.trim(),
  ];
  if (!accessKeyId || !secretAccessKey) {
    if (!given.aws_access_key_id && !given.aws_secret_access_key) return undefined;
    throw invalidSetting("The AWS login needs both aws_access_key_id and aws_secret_access_key, or neither.");
  }
  // A session token is valid only with the key that it was issued with.
  const isAnotherKey = env.AWS_ACCESS_KEY_ID && env.AWS_ACCESS_KEY_ID.trim() !== accessKeyId;
  const sessionToken = (given.aws_session_token || (isAnotherKey ? "" : env.AWS_SESSION_TOKEN))?.trim();
  return { accessKeyId, secretAccessKey, ...(sessionToken && { sessionToken }) };
}

/** The libraries' own words are left out: they quote files, and the command line and output of a credential process. */
const unlessExplained = (detail: string) => (error: unknown) => {
  throw new Failure("No AWS credentials", error instanceof Failure ? `${detail} ${error.detail}` : detail);
};

/** From a profile or, if that names no source, from the container or the instance that we run in. */
async function fromSurroundings(sdk: typeof Sdk, options: Parameters<typeof Sdk.fromIni>[0] & {}) {
  const name = options.profile ?? "default";
  const profile = (await sdk.parseKnownFiles(options))[name];
  if (options.profile && !profile) {
    const files = `${options.filepath ?? "the shared credentials file"} nor the AWS configuration file`;
    throw invalidSetting(`The AWS profile "${name}" is in neither ${files}.`);
  }
  if (Object.keys(profile ?? {}).some((key) => PROFILE_SOURCES.test(key))) {
    const advice = `To see why, run aws sts get-caller-identity --profile ${name}. An SSO profile may need aws sso login.`;
    return sdk
      .fromIni(options)()
      .catch(unlessExplained(`The AWS profile "${name}" gave no credentials. ${advice}`));
  }
  const tried = "No keys, web identity or profile are set, and neither a container nor an instance gave credentials.";
  const advice = "Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or the login's arguments for them.";
  return sdk
    .fromNodeProviderChain(options)()
    .catch(unlessExplained(`${tried} ${advice}`));
}

export async function findCredentials(
  sdk: typeof Sdk,
  given: AwsIdentity,
  env: NodeJS.ProcessEnv,
  region: string,
  transport: Transport,
): Promise<Credentials> {
  const sts = stsExchanges(sdk, transport, region, given.aws_sts_endpoint);
  const profile = given.aws_profile || env.AWS_PROFILE;
  const tokenFile = given.aws_web_identity_token_file || env.AWS_WEB_IDENTITY_TOKEN_FILE;
  const RoleSessionName = given.aws_role_session_name || env.AWS_ROLE_SESSION_NAME || USUAL_SESSION_NAME;
  const keys = keysOf(given, env);

  if (!keys && tokenFile && (given.aws_web_identity_token_file || !profile)) {
    const RoleArn = given.aws_role_arn || env.AWS_ROLE_ARN;
    if (!RoleArn) throw invalidSetting("A web identity token file needs aws_role_arn, or the variable AWS_ROLE_ARN.");
    const WebIdentityToken = readText(tokenFile, "aws_web_identity_token_file");
    return sts.roleAssumerWithWebIdentity({ RoleArn, RoleSessionName, WebIdentityToken });
  }

  const filepath = given.aws_shared_credentials_file || env.AWS_SHARED_CREDENTIALS_FILE;
  const files = { ...(profile && { profile }), ...(filepath && { filepath }), ignoreCache: true };
  const clientConfig = { requestHandler: transport.requestHandler };
  const own = keys ?? (await fromSurroundings(sdk, { ...files, ...sts, clientConfig }));
  // Beside a token file, the role is the web identity's. An empty argument turns the variable off.
  const RoleArn = tokenFile ? undefined : (given.aws_role_arn ?? env.AWS_ROLE_ARN);
  return RoleArn ? sts.roleAssumer(own, { RoleArn, RoleSessionName }) : own;
}
