// SSH servers, a client and an agent, each with files of its own. None sees the user's, and no account is changed.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { generateKey } from "../../src/pki/generate-key.ts";
import { type EcdsaCurve, KEY_DEFAULTS } from "../../src/pki/key-spec.ts";
import { privateKeyOpenssh } from "../../src/pki/private-key.ts";
import { describePublicKey } from "../../src/pki/public-key.ts";
import { eventually } from "../basics.ts";
import { type Command, scratchFolder, spawnOwned } from "../processes/cleanup.ts";
import { startDaemon } from "../processes/daemon.ts";
import { python } from "../programs/packages.ts";
import { asyncSsh, programPath, titleOf } from "../programs/pinned.ts";

/** Low enough that a large transfer renews its keys on the way. */
const REKEY_BYTES = 32 * 2 ** 20;

export async function newSshKey(kind: "ED25519" | "RSA" | EcdsaCurve = "ED25519") {
  const spec = kind === "ED25519" || kind === "RSA" ? { algorithm: kind } : { ecdsaCurve: kind };
  const key = await generateKey({ ...KEY_DEFAULTS, algorithm: "ECDSA", ...spec });
  const { openssh, sha256 } = describePublicKey(key);
  return { key, privateKey: privateKeyOpenssh(key), publicKey: openssh.trim(), fingerprint: sha256 };
}

export type SshKey = Awaited<ReturnType<typeof newSshKey>>;

interface Options {
  readonly forwards?: boolean;
  /** The only cipher to offer. */
  readonly cipher?: string;
  /** To take in place of keys. sshd checks one only against an account of the machine, so this needs AsyncSSH. */
  readonly password?: string;
  /** Whether to ask for the password as PAM does. */
  readonly asksInDialogue?: boolean;
}

type Settings = Required<Pick<Options, "forwards" | "asksInDialogue">> &
  Options & { readonly username: string; readonly hostKeys: readonly string[]; readonly rekeyBytes: number };

function folderWith(files: Record<string, string>): string {
  const folder = scratchFolder("ssh");
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text, { mode: 0o600 });
  return folder;
}

function openSsh(folder: string, { hostKeys, forwards, cipher, rekeyBytes }: Settings) {
  const settings = [
    ...hostKeys.map((name) => `HostKey "${join(folder, name)}"`),
    `AuthorizedKeysFile "${join(folder, "authorized")}"`,
    `AllowTcpForwarding ${forwards ? "local" : "no"}`,
    `RekeyLimit ${rekeyBytes}`,
    ...(cipher ? [`Ciphers ${cipher}`] : []),
    "ListenAddress 127.0.0.1",
    "PermitOpen 127.0.0.1:*",
    "MaxSessions 0",
    "MaxStartups 100",
    "AuthenticationMethods publickey",
    "PerSourcePenalties no",
    "StrictModes no",
    "PidFile none",
    "LogLevel VERBOSE",
  ];
  writeFileSync(join(folder, "config"), `${settings.join("\n")}\n`);
  const command = (port: number): Command => [programPath("sshd"), "-De", "-f", join(folder, "config"), `-p${port}`];
  return { title: titleOf("sshd"), command, env: {} };
}

function standIn(folder: string, settings: Settings) {
  writeFileSync(join(folder, "options.json"), JSON.stringify(settings));
  const command = (port: number): Command => [python(), join(import.meta.dirname, "asyncssh-server.py"), `${port}`];
  return { title: "AsyncSSH", command, env: { PYTHONPATH: asyncSsh(), HOME: folder } };
}

async function start(program: typeof openSsh | typeof standIn, users: readonly SshKey[], options: Options) {
  const [ed25519, ecdsa, rsa] = await Promise.all([newSshKey(), newSshKey("P256"), newSshKey("RSA")]);
  const [hostKeys, { username }] = [{ ed25519, ecdsa, rsa }, userInfo()];
  const folder = folderWith({
    ...Object.fromEntries(Object.entries(hostKeys).map(([name, { privateKey }]) => [name, privateKey])),
    authorized: users.map(({ publicKey }) => `${publicKey}\n`).join(""),
  });
  const usual = { forwards: true, asksInDialogue: false, rekeyBytes: REKEY_BYTES };
  const { title, command, env } = program(folder, { ...usual, ...options, username, hostKeys: Object.keys(hostKeys) });
  const ready = "Server listening on";
  const daemon = await startDaemon({ command, options: { cwd: folder, env }, ready, stopSignal: "KILL" });
  return { ...daemon, title, address: `127.0.0.1:${daemon.port}`, username, hostKeys };
}

export type SshServer = Awaited<ReturnType<typeof start>>;

/** OpenSSH's client, with these further arguments. It reads no configuration, and asks no agent. */
export function sshCommand({ port, username, hostKeys }: SshServer, user: SshKey, ...args: string[]): Command {
  const folder = folderWith({ key: user.privateKey, hosts: `* ${hostKeys.ed25519.publicKey}\n` });
  const settings = ["BatchMode=yes", "IdentityAgent=none", "GlobalKnownHostsFile=none", "UpdateHostKeys=no"];
  const options = [...settings, `UserKnownHostsFile="${join(folder, "hosts")}"`].map((setting) => `-o${setting}`);
  return [
    programPath("ssh"),
    "-Fnone",
    "-i",
    join(folder, "key"),
    ...options,
    `-p${port}`,
    "-l",
    username,
    ...args,
    "127.0.0.1",
  ];
}

/** sshd refuses an account that is locked, and starts as root only on a machine that has an account for sshd itself. */
async function chooseProgram() {
  try {
    const user = await newSshKey();
    const server = await start(openSsh, [user], {});
    const [ssh, ...args] = sshCommand(server, user, "-W", server.address);
    const { stdout } = spawnSync(ssh, args, { env: {}, input: "", encoding: "utf8", timeout: 60_000 });
    await server.stop();
    if (stdout.startsWith("SSH-2.0")) return openSsh;
    throw new Error(server.printed());
  } catch (error) {
    const [reason] = /^.*(privilege separation|not allowed because).*/im.exec(String(error)) ?? [];
    if (!reason) throw error;
    console.error(`sshd refuses this user, so AsyncSSH's server runs in its place. It says: ${reason}`);
    return standIn;
  }
}

let chosen: ReturnType<typeof chooseProgram> | undefined;

/** A server that lets the user who runs the tests in with these keys, and forwards to loopback alone. */
export async function startSshServer(users: readonly SshKey[], options: Options = {}): Promise<SshServer> {
  chosen ??= chooseProgram();
  return start(options.password === undefined ? await chosen : standIn, users, options);
}

/** An agent that holds these keys. Gives the value for SSH_AUTH_SOCK. */
export async function startSshAgent(keys: readonly SshKey[]): Promise<string> {
  const home = scratchFolder("agent");
  const env = { HOME: home, SSH_AUTH_SOCK: join(home, "s") };
  spawnOwned([programPath("ssh-agent"), "-D", "-a", env.SSH_AUTH_SOCK], { env, stdio: "ignore" }).unref();
  await eventually(() => existsSync(env.SSH_AUTH_SOCK));
  for (const { privateKey } of keys) execFileSync(programPath("ssh-add"), ["-q", "-"], { env, input: privateKey });
  return env.SSH_AUTH_SOCK;
}
