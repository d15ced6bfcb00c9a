// Vault's AWS login. We sign a request that asks STS who we are, and Vault, not we, sends it.
import type { JsonObject } from "../../../common/json.ts";
import { type AwsIdentity, invalidSetting } from "../../settings.ts";
import { findCredentials, profileIn } from "./credentials.ts";
import type * as Sdk from "./sdk.ts";
import { type Credentials, secretsOf } from "./sts.ts";
import { openTransport, signatureIn } from "./transport.ts";

const QUESTION = "Action=GetCallerIdentity&Version=2011-06-15";
const USUAL_REGION = "us-east-1";

interface Signed {
  readonly body: JsonObject;
  /** The body holds some of these in base64, and Vault passes on refusals from STS that quote them in plain. */
  readonly secrets: readonly string[];
}

type Parameters = Readonly<Record<string, string | null>>;

const regionIn = (env: NodeJS.ProcessEnv) => env.AWS_REGION || env.AWS_DEFAULT_REGION;
const base64 = (text: string) => Buffer.from(text).toString("base64");
/** As Go spells the name of a header. Vault looks some up by that spelling. */
const capitalised = (name: string) => name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());

function stsUrl(endpoint: string | null | undefined, region: string): URL {
  if (!/^[a-z0-9-]+$/.test(region)) throw invalidSetting("The AWS region must be a name such as eu-west-1.");
  const url = URL.parse(endpoint || `https://sts.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw invalidSetting("aws_sts_endpoint must be a URL that starts with https:// or http://.");
}

async function signQuestion(
  sdk: typeof Sdk,
  credentials: Credentials,
  region: string,
  url: URL,
  serverId?: string | null,
) {
  const signer = new sdk.SignatureV4({ service: "sts", region, credentials, sha256: sdk.Sha256, applyChecksum: false });
  const { headers } = await signer.sign({
    method: "POST",
    protocol: url.protocol,
    hostname: url.hostname,
    path: url.pathname,
    query: Object.fromEntries(url.searchParams),
    headers: {
      host: url.host,
      "content-type": "application/x-www-form-urlencoded; charset=utf-8",
      ...(serverId && { "x-vault-aws-iam-server-id": serverId }),
    },
    body: QUESTION,
  });
  return headers;
}

/** The fields of a login that prove an AWS identity. A signature lasts 15 minutes, so each login makes its own. */
export async function signLogin(given: AwsIdentity, env: NodeJS.ProcessEnv): Promise<Signed> {
  const region = given.aws_region || regionIn(env) || USUAL_REGION;
  const url = stsUrl(given.aws_sts_endpoint, region);
  const sdk = await import("./sdk.ts");
  const transport = openTransport(env);
  const credentials = await findCredentials(sdk, given, env, region, transport).finally(transport.close);
  const headers = await signQuestion(sdk, credentials, region, url, given.header_value);
  const lists = Object.entries(headers).map(([name, value]) => [capitalised(name), [value]]);
  return {
    body: {
      iam_http_request_method: "POST",
      iam_request_url: base64(url.href),
      iam_request_headers: base64(JSON.stringify(Object.fromEntries(lists))),
      iam_request_body: base64(QUESTION),
    },
    secrets: [...secretsOf(credentials), signatureIn(headers)],
  };
}

/** The region of the profile, or else of the instance. */
async function ambientRegion(env: NodeJS.ProcessEnv): Promise<string> {
  const { loadConfig, NODE_REGION_CONFIG_OPTIONS } = await import("./sdk.ts");
  return loadConfig(NODE_REGION_CONFIG_OPTIONS, { profile: profileIn(env), ignoreCache: true })().catch(
    () => USUAL_REGION,
  );
}

/** The same for `auth_login`, whose parameters mix what is for signing with what is for Vault. */
export async function signParameters(parameters: Parameters, env: NodeJS.ProcessEnv): Promise<Signed> {
  // Signed already, or the proof of an EC2 instance, which needs no signature.
  if (parameters.iam_request_headers || parameters.pkcs7 || parameters.identity)
    return { body: parameters, secrets: [] };
  const {
    aws_access_key_id,
    aws_secret_access_key,
    aws_session_token,
    aws_security_token,
    aws_sts_endpoint,
    sts_region,
    header_value,
    ...forVault
  } = parameters;
  const given = {
    aws_access_key_id,
    aws_secret_access_key,
    aws_session_token: aws_session_token || aws_security_token,
    aws_sts_endpoint,
    aws_region: sts_region || regionIn(env) || (await ambientRegion(env)),
    // Here AWS_ROLE_ARN counts only for a web identity.
    aws_role_arn: "",
    header_value,
  };
  const { body, secrets } = await signLogin(given, env);
  return { body: { ...forVault, ...body }, secrets };
}
