// The tokens of one run: the user's own or a login's, and the child tokens that are made from it.
import { Failure } from "../../common/failure.ts";
import { member } from "../../common/json.ts";
import { type Login, loginOf, needed } from "../auth/logins.ts";
import { suppliedToken, tokenInFile } from "../auth/token-sources.ts";
import type { Clock } from "../clock.ts";
import { isRefusal, VaultError, vaultSaid } from "../errors.ts";
import { cleanPath, joinNamespaces } from "../paths.ts";
import { type SendCall, textAt, type VaultReply } from "../requests.ts";
import { DEFAULTS, namespaceOf, type Settings, variables } from "../settings.ts";
import { type Credential, type IssuedToken, tokenIn } from "./issued.ts";
import { isAlive, type Keeper, type Kept } from "./keeper.ts";

/** A token that requests can be made with, in the namespace where it lives. */
export interface Token extends Credential {
  /** Absent for the user's own, which is neither renewed nor revoked. */
  readonly kept?: Kept<IssuedToken>;
}

/** A token of a namespace ends in that namespace's id. Only Vault's long `hvs.` form hides whether it does. */
const OF_ROOT_NAMESPACE = /^([^.]*|(hv)?s\.[A-Za-z0-9]{24})$/;

/** A token that is made on first use, once for all who wait, and made again when it has ended. */
function replaceable(make: () => Promise<Token>, call: SendCall) {
  let current: Promise<Token> | undefined;

  function replace(stale: Promise<Token> | undefined): Promise<Token> {
    if (current && current !== stale) return current;
    const made = make();
    current = made;
    // A refusal stands: five hundred resources must not try a wrong password five hundred times.
    made.catch((error) => {
      if (error instanceof VaultError && !isRefusal(error) && current === made) current = undefined;
    });
    return made;
  }

  return async function use<T>(action: (token: Token) => Promise<T>): Promise<T> {
    let source = current ?? replace(undefined);
    if (!isAlive((await source).kept)) source = replace(source);
    const token = await source;
    try {
      return await action(token);
    } catch (error) {
      // Vault answers a dead token as it does a lacking policy.
      if (!vaultSaid(error, 403) || !(await token.kept?.issued.isGone(call))) throw error;
      return action(await replace(source));
    }
  };
}

/** Logging in, and the tokens that requests are made with. Nothing is sent before the first of them is needed. */
export function createSession(
  call: SendCall,
  keeper: Keeper,
  settings: Settings,
  processEnv: NodeJS.ProcessEnv,
  clock: Clock,
) {
  const env = variables(processEnv);
  const namespace = cleanPath(namespaceOf(settings, env));
  const adopts =
    !namespace && (settings.set_namespace_from_token ?? env.flag("VAULT_SET_NAMESPACE_FROM_TOKEN") ?? true);
  const makesChildren = !(settings.skip_child_token ?? env.flag("TERRAFORM_VAULT_SKIP_CHILD_TOKEN"));
  const heartbeat = settings.heartbeat_ttl_seconds ?? DEFAULTS.heartbeatSeconds;
  const cap = settings.max_lease_ttl_seconds || env.count("TERRAFORM_VAULT_MAX_TTL");

  /** Asks only if the answer matters and the token does not show it: asking spends one of a token's limited uses. */
  async function homeOf(token: string, likely: string): Promise<string> {
    if (OF_ROOT_NAMESPACE.test(token)) return "";
    if (!makesChildren && !adopts) return likely;
    const { body } = await call({ method: "GET", path: "auth/token/lookup-self", token, namespace: likely });
    return cleanPath(textAt(body, "data", "namespace_path") ?? "");
  }

  function obtain(path: string, ask: () => Promise<VaultReply>, name: string, home: string, parent?: Token) {
    return keeper.expect(async () => {
      const askedAt = clock.now();
      const { body } = await ask();
      const issued = tokenIn(body, name, home, parent);
      if (issued) return { token: issued.token, namespace: home, kept: keeper.keep(issued, askedAt, parent?.kept) };
      const why = member(body, "auth", "mfa_requirement")
        ? "It asks for a second factor, which a provider cannot give."
        : "Check the path.";
      throw new Failure("Vault gave no token", `The reply from ${path} holds no token. ${why}`);
    });
  }

  async function logIn(login: Login): Promise<Token> {
    const ask = () => call({ ...login, method: "PUT", repeatable: true });
    const token = await obtain(login.path, ask, `The token from ${login.path}`, login.namespace);
    // A login's path can begin with a namespace.
    return login.path.startsWith("auth/") ? token : { ...token, namespace: await homeOf(token.token, login.namespace) };
  }

  const withOwnToken = replaceable(async () => {
    const login = await loginOf(settings, processEnv);
    if (login) return logIn(login);
    const file = settings.auth_login_token_file;
    const token = file
      ? tokenInFile(needed(file.filename, "filename", "TERRAFORM_VAULT_TOKEN_FILENAME", env))
      : await suppliedToken(settings, processEnv);
    return {
      token,
      namespace: await homeOf(token, file?.use_root_namespace ? "" : cleanPath(file?.namespace || namespace)),
    };
  }, call);

  function makeChild(): Promise<Required<Token>> {
    const path = "auth/token/create";
    const body = {
      display_name: settings.token_name || env.text("VAULT_TOKEN_NAME") || "terraform",
      ttl: `${cap && cap < heartbeat ? cap : heartbeat}s`,
      renewable: true,
      ...(cap && { explicit_max_ttl: `${cap}s` }),
    };
    const name = `The provider's child token${cap ? ", which max_lease_ttl_seconds limits," : ""}`;
    return withOwnToken((parent) => {
      const { token, namespace } = parent;
      const ask = () =>
        call({ method: "POST", path, body, token, namespace, repeatable: true, capability: "update" }).catch(
          (error) => {
            if (!(error instanceof VaultError && isRefusal(error))) throw error;
            throw error.with({ advice: "If this token may not have children, set skip_child_token = true." });
          },
        );
      return obtain(path, ask, name, namespace, parent);
    });
  }

  return {
    makesChildren,
    makeChild,
    /** Acts with the token that the user supplied or logged in for. */
    withOwnToken,
    /** Acts with the token that all requests share if they make no lease. */
    withSharedToken: makesChildren ? replaceable(makeChild, call) : withOwnToken,
    /** The whole namespace of a request that is made with this token. */
    namespaceFor: (token: Token, inner: string | null | undefined) =>
      joinNamespaces(adopts ? token.namespace : namespace, inner),
  };
}

export type Session = ReturnType<typeof createSession>;
