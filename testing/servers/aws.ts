// AWS's IAM and STS, as moto plays them on loopback. It keeps users, keys and roles, and checks signatures only
// when told to.
import assert from "node:assert/strict";
import { unique } from "../basics.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { startDaemon } from "../processes/daemon.ts";
import { python } from "../programs/packages.ts";
import { moto } from "../programs/pinned.ts";
import type { Vault } from "../vault/as-root.ts";
import type { Fault, Recorded } from "./relay.ts";
import { send } from "./send.ts";

const REGION = "us-east-1";
const ADMIN = { access_key: "admin-key", secret_key: "admin-secret" };
const VERSIONS = { iam: "2010-05-08", sts: "2011-06-15" };
const policyOf = (statement: object) =>
  JSON.stringify({ Version: "2012-10-17", Statement: [{ Effect: "Allow", ...statement }] });

const EVERYTHING = { PolicyName: "all", PolicyDocument: policyOf({ Action: "*", Resource: "*" }) };

const textsOf = (tag: string, xml: string) =>
  [...xml.matchAll(new RegExp(`<${tag}>([^<]*)</${tag}>`, "g"))].map(([, text = ""]) => text);

/** The variables that keep a process which looks for AWS credentials on loopback. It also needs an empty home. */
export const awsOnLoopback = (address: string) => ({ AWS_EC2_METADATA_DISABLED: "true", AWS_ENDPOINT_URL: address });

export class Aws {
  readonly address: string;

  constructor(address: string) {
    this.address = address;
  }

  /** What keeps Vault away from the real AWS: for an engine's `config/root`, or a login method's `config/client`. */
  get settings() {
    return { ...ADMIN, iam_endpoint: this.address, sts_endpoint: this.address, sts_region: REGION };
  }

  /** Requires success, and returns the XML. moto reads the service and the caller from the signature's scope. */
  async call(service: keyof typeof VERSIONS, parameters: Record<string, string>, accessKey = ADMIN.access_key) {
    const scope = `${accessKey}/20200101/${REGION}/${service}/aws4_request`;
    const headers = {
      authorization: `AWS4-HMAC-SHA256 Credential=${scope}, SignedHeaders=host, Signature=unchecked`,
      "content-type": "application/x-www-form-urlencoded",
    };
    const form = new URLSearchParams({ Version: VERSIONS[service], ...parameters });
    const { status, body } = await send(this.address, { method: "POST", path: "/", headers }, `${form}`);
    assert.equal(status, 200, `${parameters.Action}: ${body}`);
    return body.toString();
  }

  /** The names of the IAM users that exist. */
  async users(): Promise<string[]> {
    return textsOf("UserName", await this.call("iam", { Action: "ListUsers" }));
  }

  /** The ARN of whoever has this access key. */
  async ownerOf(accessKey: string): Promise<string> {
    return textsOf("Arn", await this.call("sts", { Action: "GetCallerIdentity" }, accessKey)).join();
  }

  /** Makes a role that anyone may assume, and returns its ARN. */
  async role(name: string): Promise<string> {
    const AssumeRolePolicyDocument = policyOf({ Action: "sts:AssumeRole", Principal: { AWS: "*" } });
    const made = await this.call("iam", { Action: "CreateRole", RoleName: name, AssumeRolePolicyDocument });
    await this.call("iam", { Action: "PutRolePolicy", RoleName: name, ...EVERYTHING });
    return textsOf("Arn", made).join();
  }

  /** Makes a user who may do anything, with an access key. */
  async user(UserName: string) {
    const arn = textsOf("Arn", await this.call("iam", { Action: "CreateUser", UserName })).join();
    await this.call("iam", { Action: "PutUserPolicy", UserName, ...EVERYTHING });
    const key = await this.call("iam", { Action: "CreateAccessKey", UserName });
    return { arn, id: textsOf("AccessKeyId", key).join(), secret: textsOf("SecretAccessKey", key).join() };
  }

  /** The temporary key of a session of a role. */
  async session(RoleArn: string) {
    const key = await this.call("sts", { Action: "AssumeRole", RoleArn, RoleSessionName: "given" });
    const [id, secret, token] = ["AccessKeyId", "SecretAccessKey", "SessionToken"].map((tag) =>
      textsOf(tag, key).join(),
    );
    return { id, secret, token };
  }

  /** Meanwhile moto signs each request again with botocore, AWS's Python library, and refuses one that differs. */
  async checkingSignatures(work: () => Promise<void>): Promise<void> {
    const leaveUnchecked = async (requests: string) => {
      const options = { method: "POST", path: "/moto-api/reset-auth", headers: { "content-type": "text/plain" } };
      assert.equal((await send(this.address, options, requests)).status, 200);
    };
    await leaveUnchecked("0");
    await work().finally(() => leaveUnchecked("inf"));
  }

  /** Enables an AWS login method, which OpenBao lacks, with a role for each named ARN. Returns the mount. */
  async loginMethod(
    vault: Vault,
    arns: Record<string, string>,
    { mount = unique("aws"), client = {}, role = {} } = {},
  ) {
    await vault.must("POST", `sys/auth/${mount}`, { type: "aws" });
    await vault.must("POST", `auth/${mount}/config/client`, { ...this.settings, endpoint: this.address, ...client });
    for (const [name, bound_iam_principal_arn] of Object.entries(arns)) {
      const settings = { auth_type: "iam", bound_iam_principal_arn, resolve_aws_unique_ids: false, ...role };
      await vault.must("POST", `auth/${mount}/role/${name}`, settings);
    }
    return mount;
  }

  /** Mounts an AWS engine, which OpenBao lacks, with the role `user` for IAM users. Returns the mount. */
  async engine(vault: Vault, { ttl = "1h" } = {}): Promise<string> {
    const mount = await vault.mount("aws");
    await vault.must("POST", `${mount}/config/root`, { ...this.settings, region: REGION });
    await vault.must("POST", `${mount}/config/lease`, { lease: ttl, lease_max: "1h" });
    const policy_document = policyOf({ Action: "s3:GetObject", Resource: "*" });
    await vault.must("POST", `${mount}/roles/user`, { credential_type: "iam_user", policy_document });
    return mount;
  }
}

/** For a relay: a refusal from STS that quotes the request's secrets, as the real one does for a wrong signature. */
export function refusalQuoting({ headers, body }: Recorded): Fault {
  const quoted = `${headers["x-amz-security-token"]} ${headers.authorization?.slice(-64)} ${body.replaceAll("&", " ")}`;
  const xml = `<ErrorResponse><Error><Code>Denied</Code><Message>${quoted}</Message></Error></ErrorResponse>`;
  return { status: 403, body: xml, headers: { "content-type": "text/xml" } };
}

export async function startAws(): Promise<Aws> {
  const folder = scratchFolder("aws");
  const { port } = await startDaemon({
    command: (port) => [python(), "-m", "moto.server", "--host", "127.0.0.1", "--port", `${port}`],
    options: {
      cwd: folder,
      env: { HOME: folder, TMPDIR: folder, PYTHONPATH: moto(), AWS_EC2_METADATA_DISABLED: "true" },
    },
    ready: "Running on http://",
    stopSignal: "KILL",
  });
  return new Aws(`http://127.0.0.1:${port}`);
}
