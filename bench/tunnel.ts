// Times transfers through `tls_ssh_tunnel` under Terraform, and through `ssh -L`, with one server and one cipher.
import { existsSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { freePort } from "../testing/basics.ts";
import { eventually, Running, Terraform } from "../testing/index.ts";
import { newSshKey, type SshKey, type SshServer, sshCommand, startSshServer } from "../testing/servers/ssh.ts";
import { startTcp } from "../testing/servers/tcp.ts";
import { megabytes, printHead, printRow, withSpread } from "./figures.ts";
import { megabytesOf, watchProviders } from "./processes.ts";
import { roundsOr, sized } from "./settings.ts";

const MEGABYTES = sized(100);
const RUNS = roundsOr(5);
const BLOCK = Buffer.alloc(1e6);

interface Forwarder {
  readonly port: number;
  /** Ends it, and gives its peak memory in megabytes. */
  stop(): Promise<number>;
}

async function ours(server: SshServer, user: SshKey, target: string): Promise<Forwarder> {
  const tf = new Terraform().write(`
    ephemeral "tls_ssh_tunnel" "it" {
      server      = "${server.address}"
      username    = "${server.username}"
      private_key = ${JSON.stringify(user.privateKey)}
      host_keys   = ["${server.hostKeys.ed25519.publicKey}"]
      forwards    = { it = "${target}" }
    }
    resource "terraform_data" "hold" {
      provisioner "local-exec" {
        command = "echo \${ephemeral.tls_ssh_tunnel.it.local["it"].port} > new; mv new port; until [ -e go ]; do sleep 1; done"
      }
    }`);
  const running = tf.start("apply");
  await eventually(() => existsSync(join(tf.dir, "port")), 120);
  return {
    port: Number(tf.read("port")),
    async stop() {
      const usage = watchProviders(running);
      tf.write("", "go");
      return (await usage).peakMegabytes;
    },
  };
}

async function openSsh(server: SshServer, user: SshKey, target: string): Promise<Forwarder> {
  const port = await freePort();
  const args = ["-Nv", "-c", "aes128-gcm@openssh.com", "-L", `127.0.0.1:${port}:${target}`];
  const running = new Running(sshCommand(server, user, ...args), { env: {} });
  await running.printed("Entering interactive session");
  return {
    port,
    async stop() {
      const peak = megabytesOf(running.pid, "VmHWM");
      running.signal("SIGTERM");
      await running.done;
      return peak;
    },
  };
}

function send(socket: net.Socket, blocks: number): net.Socket {
  for (let count = 0; count < blocks; count++) socket.write(BLOCK);
  return socket.end();
}

/** The far end gives back how much it got or, if it got only a number, sends that many megabytes. */
function serve(socket: net.Socket): void {
  let first: Buffer | undefined;
  socket.on("data", (chunk: Buffer) => (first ??= chunk));
  socket.on("end", () =>
    socket.bytesRead < BLOCK.length ? send(socket, Number(`${first}`)) : socket.end(`${socket.bytesRead}`),
  );
}

async function upload(port: number, blocks: number): Promise<number> {
  return Number(await text(send(net.connect(port, "127.0.0.1"), blocks)));
}

async function download(port: number, blocks: number): Promise<number> {
  const socket = net.connect(port, "127.0.0.1").end(`${blocks}`);
  await new Promise((resolve, reject) => socket.resume().on("end", resolve).on("error", reject));
  return socket.bytesRead;
}

const TRANSFERS: Record<string, (port: number) => Promise<number>[]> = {
  Up: (port) => [upload(port, MEGABYTES)],
  Down: (port) => [download(port, MEGABYTES)],
  [`Down, ${MEGABYTES} connections`]: (port) => Array.from({ length: MEGABYTES }, () => download(port, 1)),
};

async function speedOf(transfer: () => Promise<number>[]): Promise<number> {
  const before = performance.now();
  const bytes = (await Promise.all(transfer())).reduce((sum, count) => sum + count, 0);
  if (bytes !== MEGABYTES * BLOCK.length) throw new Error(`${bytes} bytes of ${MEGABYTES} MB arrived.`);
  return MEGABYTES / ((performance.now() - before) / 1000);
}

export async function measureTunnel(): Promise<void> {
  const user = await newSshKey();
  const [server, target] = await Promise.all([startSshServer([user]), startTcp(serve)]);
  const titles = Object.keys(TRANSFERS).map((title) => `${title} (MB/s)`);
  printHead(`${MEGABYTES} MB through ${server.title}`, ...titles, "Peak memory (MB)");
  for (const [name, start] of Object.entries({ tls_ssh_tunnel: ours, "ssh -L": openSsh })) {
    const { port, stop } = await start(server, user, target.address);
    const cells = [];
    for (const transfer of Object.values(TRANSFERS)) {
      const speeds = [];
      for (let run = 0; run < RUNS; run++) speeds.push(await speedOf(() => transfer(port)));
      cells.push(withSpread(speeds, 0));
    }
    printRow(name, ...cells, megabytes(await stop()));
  }
}
