// Exchanges keys or a web identity for the credentials of a role.
import { Failure } from "../../../common/failure.ts";
import { redact } from "../../redact.ts";
import type * as Sdk from "./sdk.ts";
import type { Transport } from "./transport.ts";

export type Exchanges = Required<
  Pick<Parameters<typeof Sdk.fromIni>[0] & {}, "roleAssumer" | "roleAssumerWithWebIdentity">
>;
export type Credentials = Parameters<Exchanges["roleAssumer"]>[0];

/** Only STS's own refusals are quoted, and without the secrets. A parser's error could hold any part of a reply. */
function explain(error: unknown, secrets: readonly string[]): string {
  if (error instanceof Failure) return error.detail;
  if (error instanceof Error && "$fault" in error)
    return `STS said: ${redact(`${error.name}: ${error.message}`, secrets)}`;
  return "The reply is not that of STS. Check aws_sts_endpoint, and any proxy on the way.";
}

export const secretsOf = ({ secretAccessKey, sessionToken }: Credentials) => [secretAccessKey, sessionToken ?? ""];

/** In the shape that profiles take too, so that a role is assumed in one way wherever it is named. */
export function stsExchanges(
  sdk: typeof Sdk,
  { requestHandler, signaturesSent }: Transport,
  region: string,
  endpoint: string | null | undefined,
): Exchanges {
  const clientConfig = { region, requestHandler, ...(endpoint && { endpoint }) };
  const failure = (role: string, secrets: readonly string[]) => (error: unknown) => {
    const why = explain(error, [...secrets, ...signaturesSent]);
    throw new Failure("Could not assume the AWS role", `Assuming ${role} failed. ${why}`);
  };
  return {
    roleAssumer: (masterCredentials, params) =>
      sdk
        .fromTemporaryCredentials({ masterCredentials, params, clientConfig })()
        .catch(failure(params.RoleArn, secretsOf(masterCredentials))),
    roleAssumerWithWebIdentity: ({ RoleArn: roleArn, RoleSessionName: roleSessionName, WebIdentityToken: token }) =>
      sdk
        .fromWebToken({ roleArn, roleSessionName, webIdentityToken: token.trim(), clientConfig })()
        .catch(failure(roleArn, [token])),
  };
}
