import type { JsonObject } from "../../common/json.ts";
import { cleanPath } from "../paths.ts";
import { readText } from "../setting-files.ts";
import { invalidSetting, type LoginScope, namespaceOf, type Settings, type Variables, variables } from "../settings.ts";
import { signLogin, signParameters } from "./aws/login.ts";

export interface Login {
  readonly path: string;
  readonly body: JsonObject;
  readonly namespace: string;
  readonly secrets?: readonly string[];
}

/** An argument of a login block, or else its variable. */
export function needed(value: string | null | undefined, argument: string, variable: string, env: Variables): string {
  const text = value || env.text(variable);
  if (!text) throw invalidSetting(`The login needs ${argument}, or the variable ${variable}.`);
  return text;
}

/** Arguments beat variables. Of a file, only the line ending goes: spaces can be part of a password. */
function passwordOf(block: NonNullable<Settings["auth_login_userpass"]>, env: Variables): string {
  const variable = "TERRAFORM_VAULT_PASSWORD";
  const file = block.password_file || (env.text(variable) ? undefined : env.text(`${variable}_FILE`));
  if (file && !block.password) return readText(file, "password_file").replace(/[\r\n]+$/, "");
  return needed(block.password, "password or password_file", variable, env);
}

/** The request that the login block asks for, if there is one that makes a request. Files are read afresh. */
export async function loginOf(settings: Settings, processEnv: NodeJS.ProcessEnv): Promise<Login | undefined> {
  const env = variables(processEnv);
  const login = (scope: LoginScope, path: string, body: JsonObject): Login => {
    const namespace = scope.use_root_namespace ? "" : scope.namespace || namespaceOf(settings, env);
    return { path: cleanPath(path), body, namespace: cleanPath(namespace) };
  };
  const { auth_login: generic, auth_login_userpass: userpass, auth_login_jwt: jwt, auth_login_cert: cert } = settings;
  if (generic?.method === "aws") {
    const { body, secrets } = await signParameters(generic.parameters ?? {}, processEnv);
    return { ...login(generic, generic.path, body), secrets };
  }
  if (generic) return login(generic, generic.path, generic.parameters ?? {});
  if (settings.auth_login_aws) {
    const aws = settings.auth_login_aws;
    const { body, secrets } = await signLogin(aws, processEnv);
    return { ...login(aws, `auth/${aws.mount || "aws"}/login`, { role: aws.role, ...body }), secrets };
  }
  if (userpass) {
    const username = needed(userpass.username, "username", "TERRAFORM_VAULT_USERNAME", env);
    return login(userpass, `auth/${userpass.mount || "userpass"}/login/${username}`, {
      password: passwordOf(userpass, env),
    });
  }
  if (jwt) {
    const claim = jwt.distributed_claim_access_token || env.text("TERRAFORM_VAULT_AUTH_DISTRIBUTED_CLAIM_ACCESS_TOKEN");
    return login(jwt, `auth/${jwt.mount || "jwt"}/login`, {
      role: jwt.role,
      jwt: needed(jwt.jwt, "jwt", "TERRAFORM_VAULT_AUTH_JWT", env).trim(),
      ...(claim && { distributed_claim_access_token: claim.trim() }),
    });
  }
  return cert ? login(cert, `auth/${cert.mount || "cert"}/login`, cert.name ? { name: cert.name } : {}) : undefined;
}
