/** The arguments that say which SSH server to reach, how to recognise it, and how to log in. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { Failure } from "../../common/failure.ts";
import {
  type Arguments,
  AttributeFailure,
  blame,
  conflictsWith,
  notEmpty,
  optional,
  required,
  rule,
  t,
} from "../../core/index.ts";
import type { Endpoint } from "../../net/proxy.ts";
import { parseEndpoint, SSH_PORT } from "../../net/ssh/address.ts";
import type { SshServer } from "../../net/ssh/connection.ts";
import type { HostKeys } from "../../net/ssh/host-keys.ts";
import { privateKeyOpenssh, readPrivateKey } from "../../pki/private-key.ts";
import { readText } from "../../vault/setting-files.ts";
import { KEY_FORMATS } from "./signing-key.ts";

const USUAL_KNOWN_HOSTS = "~/.ssh/known_hosts";
const WINDOWS_AGENT = "\\\\.\\pipe\\openssh-ssh-agent";

export const sshServerAttributes = {
  server: required(t.string, "The SSH server. It is reached directly: no proxy is used, and no `~/.ssh/config`.", {
    validators: [rule("be `host`, `host:port` or `[IPv6]:port`", (text: string) => parseEndpoint(text, SSH_PORT))],
  }),
  username: required(t.string, "The user to log in as.", { validators: [notEmpty] }),
  private_key: optional(t.string, `The user's key, ${KEY_FORMATS}. It is tried before the agent and the password.`, {
    sensitive: true,
  }),
  use_agent: optional(t.bool, "Whether to try the keys of the agent at `SSH_AUTH_SOCK`. The agent is not forwarded.", {
    default: false,
  }),
  password: optional(t.string, "The user's password.", { sensitive: true }),
  host_keys: optional(
    t.list(t.string),
    "The public keys that the server may present, each as in `ssh-ed25519 AAAA…`. Any other key is refused before " +
      "a credential is sent.",
    { validators: [notEmpty, conflictsWith("known_hosts_file")] },
  ),
  known_hosts_file: optional(
    t.string,
    `Where to look the server's key up, without \`host_keys\`. By default that is \`${USUAL_KNOWN_HOSTS}\`. Hashed ` +
      "names, ports, patterns and `@revoked` count as they do for OpenSSH, but `@cert-authority` does not. " +
      "The file is never written.",
  ),
};

type Given = Arguments<typeof sshServerAttributes>;

function knownHostsText(path: string, isUsual: boolean): string {
  try {
    return isUsual && !existsSync(path) ? "" : readText(path, "known_hosts_file");
  } catch (error) {
    throw error instanceof Failure ? new AttributeFailure("known_hosts_file", "Cannot read file", error.detail) : error;
  }
}

async function hostKeysOf(args: Given, endpoint: Endpoint, env: NodeJS.ProcessEnv): Promise<HostKeys> {
  const { knownHostKeys, parseHostKeys } = await import("../../net/ssh/host-keys.ts");
  if (args.host_keys) {
    const trusted = args.host_keys.flatMap((text, index) => blame(["host_keys", index], () => parseHostKeys(text)));
    return { trusted, revoked: [], source: "host_keys" };
  }
  const given = args.known_hosts_file ?? USUAL_KNOWN_HOSTS;
  const path = /^~[/\\]/.test(given) ? join(env.HOME || homedir(), given.slice(2)) : given;
  return knownHostKeys(knownHostsText(path, given === USUAL_KNOWN_HOSTS), endpoint, path);
}

function keyForSsh(text: string): string {
  const key = privateKeyOpenssh(readPrivateKey(text));
  if (key) return key;
  throw new Failure("Unsupported key", "SSH has no keys on the curve P224. Use Ed25519, RSA or a larger curve.");
}

function agentIn(env: NodeJS.ProcessEnv): string {
  const path = env.SSH_AUTH_SOCK || (process.platform === "win32" && WINDOWS_AGENT);
  if (path) return path;
  throw new AttributeFailure(
    "use_agent",
    "No SSH agent",
    "SSH_AUTH_SOCK is not set. Start an agent, and add your key.",
  );
}

export async function sshServerOf(args: Given, env: NodeJS.ProcessEnv): Promise<SshServer> {
  const { username, private_key: key, password } = args;
  const endpoint = parseEndpoint(args.server, SSH_PORT);
  const credentials = {
    username,
    privateKey: key === null ? undefined : blame("private_key", () => keyForSsh(key)),
    agent: args.use_agent ? agentIn(env) : undefined,
    password: password ?? undefined,
  };
  return { endpoint, credentials, hostKeys: await hostKeysOf(args, endpoint, env) };
}
