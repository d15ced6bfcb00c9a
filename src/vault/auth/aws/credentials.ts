// Decides who we are to AWS. The first source that is configured is used, and its failure is never covered up by the
// next one, which would be somebody else.
import { Failure } from "../../../common/failure.ts";
import { readText } from "../../setting-files.ts";
import { type AwsIdentity, invalidSetting } from "../../settings.ts";
import type * as Sdk from "./sdk.ts";
import { type Credentials, type Exchanges, stsExchanges } from "./sts.ts";
import type { Transport } from "./transport.ts";

/** The official provider's, since a trust policy can test for it. */
const USUAL_SESSION_NAME = "vault-provider-session";
/** A profile with one of these says itself how its role is assumed, if it has one. */
const ROLE_SOURCES = /^(source_profile|credential_source|web_identity_token_file)$/;
/** A profile with none of either holds only settings, such as a region. */
const KEY_SOURCES = /^(aws_access_key_id|credential_process|sso_.+|login_session)$/;

export const profileIn = (env: NodeJS.ProcessEnv) => env.AWS_PROFILE || env.AWS_DEFAULT_PROFILE || "default";

/** The keys under the older names that AWS's SDK for Go still reads. */
const withOlderNames = (env: NodeJS.ProcessEnv) => ({
  ...env,
  AWS_ACCESS_KEY_ID: env.AWS_ACCESS_KEY_ID || env.AWS_ACCESS_KEY,
  AWS_SECRET_ACCESS_KEY: env.AWS_SECRET_ACCESS_KEY || env.AWS_SECRET_KEY,
});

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

type ProfileOptions = NonNullable<Parameters<typeof Sdk.fromIni>[0]> & Exchanges & { readonly profile: string };

function fromProfile(sdk: typeof Sdk, options: ProfileOptions) {
  const name = options.profile;
  const advice = `To see why, run aws sts get-caller-identity --profile ${name}. An SSO profile may need aws sso login.`;
  return sdk
    .fromIni(options)()
    .catch(unlessExplained(`The AWS profile "${name}" gave no credentials. ${advice}`));
}

function fromMachine(sdk: typeof Sdk, options: ProfileOptions) {
  const tried = "No keys, web identity or profile are set, and neither a container nor an instance gave credentials.";
  const advice = "Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or the login's arguments for them.";
  return sdk
    .fromNodeProviderChain(options)()
    .catch(unlessExplained(`${tried} ${advice}`));
}

/** From a profile or, if that names no source, from the container or the instance that we run in. */
async function fromSurroundings(sdk: typeof Sdk, options: ProfileOptions, mustExist: boolean) {
  const profile = (await sdk.parseKnownFiles(options))[options.profile];
  if (mustExist && !profile) {
    const files = `${options.filepath ?? "the shared credentials file"} nor the AWS configuration file`;
    throw invalidSetting(`The AWS profile "${options.profile}" is in neither ${files}.`);
  }
  const has = (sources: RegExp) => Object.keys(profile ?? {}).some((key) => sources.test(key));
  if (has(ROLE_SOURCES)) return fromProfile(sdk, options);
  const own = await (has(KEY_SOURCES) ? fromProfile : fromMachine)(sdk, options);
  // The SDK for Go assumes a role that names no source with these. The one for JavaScript would overlook it.
  if (!profile?.role_arn) return own;
  const { role_arn: RoleArn, role_session_name: RoleSessionName = USUAL_SESSION_NAME, external_id } = profile;
  return options.roleAssumer(own, { RoleArn, RoleSessionName, ...(external_id && { ExternalId: external_id }) });
}

export async function findCredentials(
  sdk: typeof Sdk,
  given: AwsIdentity,
  env: NodeJS.ProcessEnv,
  region: string,
  transport: Transport,
): Promise<Credentials> {
  const sts = stsExchanges(sdk, transport, region, given.aws_sts_endpoint);
  // The official provider hands this one to the SDK, which then passes over the variables that it reads itself.
  const named = given.aws_profile || env.AWS_PROFILE;
  const tokenFile = given.aws_web_identity_token_file || env.AWS_WEB_IDENTITY_TOKEN_FILE;
  const RoleSessionName = given.aws_role_session_name || env.AWS_ROLE_SESSION_NAME || USUAL_SESSION_NAME;
  const keys = keysOf(given, named ? env : withOlderNames(env));

  if (!keys && tokenFile && (given.aws_web_identity_token_file || !named)) {
    const RoleArn = given.aws_role_arn || env.AWS_ROLE_ARN;
    if (!RoleArn) throw invalidSetting("A web identity token file needs aws_role_arn, or the variable AWS_ROLE_ARN.");
    const WebIdentityToken = readText(tokenFile, "aws_web_identity_token_file");
    return sts.roleAssumerWithWebIdentity({ RoleArn, RoleSessionName, WebIdentityToken });
  }

  const filepath = given.aws_shared_credentials_file || env.AWS_SHARED_CREDENTIALS_FILE;
  const profile = named || profileIn(env);
  const files = { profile, ...(filepath && { filepath }), ignoreCache: true };
  const clientConfig = { requestHandler: transport.requestHandler };
  const own = keys ?? (await fromSurroundings(sdk, { ...files, ...sts, clientConfig }, Boolean(named)));
  // Beside a token file, the role is the web identity's. An empty argument turns the variable off.
  const RoleArn = tokenFile ? undefined : (given.aws_role_arn ?? env.AWS_ROLE_ARN);
  return RoleArn ? sts.roleAssumer(own, { RoleArn, RoleSessionName }) : own;
}
