// The tokens of one run: the user's own or a login's, and the child tokens that are made from it.
import { randomUUID } from "node:crypto";
import { Failure } from "../../common/failure.ts";
import { isJsonObject, member } from "../../common/json.ts";
import { type Login, loginOf, needed } from "../auth/logins.ts";
import { isOfRootNamespace } from "../auth/token-form.ts";
import { suppliedToken, tokenInFile } from "../auth/token-sources.ts";
import type { Clock } from "../clock.ts";
import { isRefusal, isTurnedDown, VaultError } from "../errors.ts";
import { cleanPath, joinNamespaces } from "../paths.ts";
import { type SendCall, textAt, type VaultReply } from "../requests.ts";
import { DEFAULTS, namespaceOf, type Settings, variables } from "../settings.ts";
import { tokenIn } from "./issued.ts";
import type { Keeper } from "./keeper.ts";
import type { Bearer, MadeIn } from "./ownership.ts";
import { replaceable, type Token } from "./replaceable-token.ts";

/** A token from a reply. `bearer` is taken to be itself until there is a reason to ask. */
interface Obtained extends Token {
  readonly bearer: Bearer;
}

/** Logging in, and the tokens that requests are made with. Nothing is sent before the first of them is needed. */
export function createSession(
  call: SendCall,
  keeper: Keeper,
  madeIn: MadeIn,
  settings: Settings,
  processEnv: NodeJS.ProcessEnv,
  clock: Clock,
) {
  const env = variables(processEnv);
  const namespace = cleanPath(namespaceOf(settings, env));
  const adopts =
    !namespace && (settings.set_namespace_from_token ?? env.flag("VAULT_SET_NAMESPACE_FROM_TOKEN") ?? true);
  let makesChildren = !(settings.skip_child_token ?? env.flag("TERRAFORM_VAULT_SKIP_CHILD_TOKEN"));
  const heartbeat = settings.heartbeat_ttl_seconds ?? DEFAULTS.heartbeatSeconds;
  const cap = settings.max_lease_ttl_seconds || env.count("TERRAFORM_VAULT_MAX_TTL");

  /** The namespace that Vault says a token is of. Undefined if it will not say. */
  async function lookUpHome(token: string, likely: string): Promise<string | undefined> {
    try {
      const { body } = await call({ method: "GET", path: "auth/token/lookup-self", token, namespace: likely });
      const data = member(body, "data");
      return isJsonObject(data) ? cleanPath(textAt(data, "namespace_path") ?? "") : undefined;
    } catch (error) {
      if (!isTurnedDown(error)) throw error;
      return undefined;
    }
  }

  /** Asks only if the answer matters and the token does not show it: asking spends one of a token's limited uses. */
  async function homeOf(token: string, likely: string): Promise<string> {
    if (isOfRootNamespace(token)) return "";
    return (makesChildren || adopts ? await lookUpHome(token, likely) : undefined) ?? likely;
  }

  function obtain(path: string, ask: () => Promise<VaultReply>, name: string, home: string, parent?: Token) {
    return keeper.expect(async (): Promise<Obtained> => {
      const askedAt = clock.now();
      const reply = await ask();
      const token = textAt(reply.body, "auth", "client_token");
      if (!token) {
        const why = member(reply.body, "auth", "mfa_requirement")
          ? "It asks for a second factor, which a provider cannot give."
          : "Check the path.";
        throw new Failure("Vault gave no token", `The reply from ${path} holds no token. ${why}`);
      }
      const made = await madeIn(path, reply);
      const issued = made && tokenIn(made, name, home, parent);
      if (!issued) return { token, namespace: home, bearer: "itself" };
      const kept = keeper.keep(issued, askedAt, parent?.kept);
      const bearer = made.viaAgent && !issued.isCounted ? await issued.bearer(call) : "itself";
      if (bearer !== "another") return { token, namespace: home, kept, bearer };
      // It will never reach Vault, so nothing can depend on it. The keeper still tries to revoke it at the end.
      kept.renewal.stop();
      return { token, namespace: home, bearer };
    });
  }

  async function logIn(login: Login): Promise<Token> {
    const ask = () => call({ ...login, method: "PUT", repeatable: true });
    const token = await obtain(login.path, ask, `The token from ${login.path}`, login.namespace);
    // A login's path can begin with a namespace.
    return login.path.startsWith("auth/") ? token : { ...token, namespace: await homeOf(token.token, login.namespace) };
  }

  /** The user's token or, for want of one, the empty token if an Agent at the address adds its own. */
  async function supplied(): Promise<Token> {
    const file = settings.auth_login_token_file;
    const token = file
      ? tokenInFile(needed(file.filename, "filename", "TERRAFORM_VAULT_TOKEN_FILENAME", env))
      : await suppliedToken(settings, processEnv);
    const likely = file?.use_root_namespace ? "" : cleanPath(file?.namespace || namespace);
    const home = await (token ? homeOf(token, likely) : lookUpHome(token, likely));
    if (home !== undefined) return { token, namespace: home };
    throw new Failure(
      "No Vault token",
      "Set token or an auth_login block in the provider block, set VAULT_TOKEN, or run vault login. An Agent or " +
        "Proxy at the address needs none if it has logged in, and has use_auto_auth_token set.",
    );
  }

  const withOwnToken = replaceable(
    async () => {
      const login = await loginOf(settings, processEnv);
      return login ? logIn(login) : supplied();
    },
    call,
    clock,
  );

  /** Undefined if the settings forbid children, or if an Agent keeps them from serving their purpose. */
  async function makeChild(): Promise<Required<Token> | undefined> {
    if (!makesChildren) return undefined;
    const path = "auth/token/create";
    const body = {
      display_name: settings.token_name || env.text("VAULT_TOKEN_NAME") || "terraform",
      ttl: `${cap && cap < heartbeat ? cap : heartbeat}s`,
      renewable: true,
      // Makes it differ for a cache, even if a gateway drops the header that does so for other requests.
      meta: { request: randomUUID() },
      ...(cap && { explicit_max_ttl: `${cap}s` }),
    };
    const name = `The provider's child token${cap ? ", which max_lease_ttl_seconds limits," : ""}`;
    const { kept, bearer, ...credential } = await withOwnToken((parent) => {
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
    if (kept && bearer === "itself") return { ...credential, kept };
    kept?.renewal.stop();
    makesChildren = false;
    return undefined;
  }

  const childOrOwn = async () => (await makeChild()) ?? withOwnToken(async (token) => token);

  return {
    makeChild,
    /** Acts with the token that the user supplied or logged in for. */
    withOwnToken,
    /** Acts with the token that all requests share if they make no lease. */
    withSharedToken: makesChildren ? replaceable(childOrOwn, call, clock) : withOwnToken,
    /** The whole namespace of a request that is made with this token. */
    namespaceFor: (token: Token, inner: string | null | undefined) =>
      joinNamespaces(adopts ? token.namespace : namespace, inner),
  };
}

export type Session = ReturnType<typeof createSession>;
