import { Failure } from "../common/failure.ts";
import {
  type Arguments,
  alsoRequires,
  block,
  conflictsWith,
  type Host,
  isKnown,
  optional,
  type Planning,
  rule,
  t,
} from "../core/index.ts";
import { secureContext } from "../net/connect.ts";
import { parseProxy, proxyFromEnv } from "../net/proxy.ts";
import { systemRoots } from "../net/roots.ts";

const proxyUrl = rule<string>(
  "have a host and the scheme `http`, `https` or `socks5`",
  (text) => text.includes("://") && parseProxy(text, "proxy.url"),
);

/** The provider block's arguments for TLS. */
export const tlsSettings = {
  proxy: block.list(
    {
      url: optional(t.string, "The proxy. With it, the environment is ignored.", { validators: [proxyUrl] }),
      username: optional(t.string, "The user to log in to the proxy as.", { validators: [alsoRequires("url")] }),
      password: optional(t.string, "That user's password.", {
        sensitive: true,
        validators: [alsoRequires("username")],
      }),
      from_env: optional(t.bool, "Whether to heed `HTTPS_PROXY` and `NO_PROXY`, as is done unless this is `false`.", {
        validators: [conflictsWith("url", "username", "password")],
      }),
    },
    "The proxy through which `tls_certificate` reaches `https` URLs. Requests to Vault do not use it.",
    { max: 1 },
  ),
};

export function configureTls({ proxy }: Planning<Arguments<typeof tlsSettings>>, { env }: Host) {
  function proxyFor(target: URL): URL | undefined {
    if (!isKnown(proxy)) {
      const detail = "The provider's proxy block depends on values from the apply. Add a depends_on for them here.";
      throw new Failure("Proxy is not known yet", detail);
    }
    const [settings] = proxy;
    if (!settings?.url) return settings?.from_env === false ? undefined : proxyFromEnv(target, env);
    const url = parseProxy(settings.url, "proxy.url");
    if (settings.username !== null) {
      url.username = encodeURIComponent(settings.username);
      url.password = encodeURIComponent(settings.password ?? "");
    }
    return url;
  }

  // Reading the system's roots takes tens of milliseconds, which most runs need not spend.
  let trusted: ReturnType<typeof secureContext> | undefined;
  const roots = () => (trusted ??= secureContext(systemRoots(env)));
  return { tls: { proxyFor, roots } };
}
