// Nodes on Raft or on PostgreSQL, with the default timing, so that an election takes as long as it does in production.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { eventually } from "../basics.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { startDaemon } from "../processes/daemon.ts";
import { DEFAULT_SERVER, programPath, type ServerName } from "../programs/pinned.ts";
import { Vault } from "../vault/as-root.ts";
import type { Postgres } from "./postgres.ts";

export interface ClusterNode {
  /** This node, as root. Its `stop` is a crash. */
  readonly vault: Vault;
  /** Holds back all that its peers send it, so that it falls behind. Returns the function that lets it catch up. */
  lag(): () => void;
  seal(): Promise<void>;
  unseal(): Promise<void>;
}

/** The way in to one node for its peers. */
async function startGate(target: () => number) {
  const sockets = new Set<Socket>();
  let isShut = false;
  const server = createServer((peer) => {
    const node = connect(target(), "127.0.0.1");
    for (const socket of [peer, node]) {
      socket.setNoDelay().unref();
      socket.on("error", () => {});
      socket.on("close", () => sockets.delete(peer.destroy()) && node.destroy());
    }
    sockets.add(peer.on("data", (bytes) => node.write(bytes)));
    node.pipe(peer);
    if (isShut) peer.pause();
  });
  await once(server.unref().listen(0, "127.0.0.1"), "listening");
  function shut(now: boolean): void {
    isShut = now;
    for (const socket of sockets) socket[now ? "pause" : "resume"]();
  }
  return { port: (server.address() as AddressInfo).port, shut };
}

/** The port on which a node last began to listen for its peers. */
function clusterPortIn(log: string): number {
  return Number([...log.matchAll(/cluster_listen_address=127\.0\.0\.1:(\d+)/g)].at(-1)?.[1] ?? 0);
}

async function startServer(server: ServerName, storage: object) {
  const folder = scratchFolder("node");
  // A node listens for its peers only once it is unsealed. A port chosen now could be taken by then, so it chooses.
  const gate = await startGate(() => clusterPortIn(printed()));
  const { port, printed, stop } = await startDaemon({
    command(port) {
      const listener = { address: `127.0.0.1:${port}`, cluster_address: "127.0.0.1:0", tls_disable: true };
      const settings = {
        api_addr: `http://${listener.address}`,
        cluster_addr: `https://127.0.0.1:${gate.port}`,
        disable_mlock: true,
        listener: [{ tcp: listener }],
        storage,
      };
      writeFileSync(join(folder, "server.json"), JSON.stringify(settings));
      return [programPath(server), "server", "-config=server.json"];
    },
    options: { cwd: folder, env: { HOME: folder, TMPDIR: folder } },
    ready: "server started",
    stopSignal: "KILL",
  });
  return { address: `http://127.0.0.1:${port}`, stop, gate };
}

/** Sealed nodes, one for each storage, of which the first is initialised. */
async function startNodes(server: ServerName, storages: object[]): Promise<ClusterNode[]> {
  const servers = [];
  // In turn, since each makes the tables of a shared database if it finds none.
  for (const storage of storages) servers.push(await startServer(server, storage));
  const { address } = servers[0];
  const shares = { secret_shares: 1, secret_threshold: 1 };
  const { keys, root_token: rootToken } = await new Vault({ address, rootToken: "" }).must("PUT", "sys/init", shares);

  return servers.map(({ gate, address, stop }): ClusterNode => {
    const vault = new Vault({ address, stop, rootToken });
    return {
      vault,
      lag() {
        gate.shut(true);
        return () => gate.shut(false);
      },
      seal: () => vault.must("PUT", "sys/seal"),
      unseal: () => vault.must("PUT", "sys/unseal", { key: keys[0] }),
    };
  });
}

/** An active node of OpenBao, and a standby that serves reads from the same database. */
export async function startPairOnPostgres({ url }: Postgres): Promise<Vault[]> {
  const storage = { postgresql: { connection_url: url, ha_enabled: "true" } };
  const nodes = await startNodes("openbao", [storage, storage]);
  for (const { vault, unseal } of nodes) {
    await unseal();
    await eventually(() => vault.must("GET", "auth/token/lookup-self"));
  }
  return nodes.map(({ vault }) => vault);
}

/** Unsealed nodes on Raft that can all vote. The first is the leader. */
export async function startCluster(size: number, server = DEFAULT_SERVER): Promise<ClusterNode[]> {
  const onRaft = (_: unknown, index: number) => ({ raft: { path: scratchFolder("raft"), node_id: `node-${index}` } });
  const nodes = await startNodes(server, Array.from({ length: size }, onRaft));
  const [leader, ...standbys] = nodes;
  await leader.unseal();
  // A new voter is otherwise watched for ten seconds first.
  await eventually(async () => {
    await leader.vault.must("POST", "sys/storage/raft/autopilot/configuration", { server_stabilization_time: "1s" });
    return true;
  });
  for (const standby of standbys) {
    await standby.vault.must("POST", "sys/storage/raft/join", { leader_api_addr: leader.vault.address });
    await standby.unseal();
  }
  await eventually(async () => {
    const { data } = await leader.vault.must("GET", "sys/storage/raft/configuration");
    await Promise.all(standbys.map(({ vault }) => vault.must("GET", "auth/token/lookup-self")));
    return data.config.servers.filter(({ voter }: { voter: boolean }) => voter).length === size;
  }, 120);
  return nodes;
}
