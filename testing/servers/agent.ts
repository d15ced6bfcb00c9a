// The server's own `agent` or `proxy` command in front of it, logged in by AppRole.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, unique } from "../basics.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { startDaemon } from "../processes/daemon.ts";
import { DEFAULT_SERVER, programPath } from "../programs/pinned.ts";
import { Vault } from "../vault/as-root.ts";

interface AgentOptions {
  program: "agent" | "proxy";
  /** The policies of its own token, beside `default`. */
  policies: string[];
  /** Whether it puts that token on every request, and not just on those that have none. */
  forces?: boolean;
  cache?: boolean;
}

export interface Agent {
  address: string;
  /** The token that it logged in for. */
  token: string;
  stop(): Promise<void>;
}

export async function startAgent(vault: Vault, { program, policies, forces, cache }: AgentOptions): Promise<Agent> {
  const [folder, mount] = [scratchFolder(program), `auth/${unique("approle")}`];
  const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
  await vault.must("POST", `sys/${mount}`, { type: "approle" });
  await vault.must("POST", `${mount}/role/app`, { token_policies: policies, token_ttl: "1h" });
  write("role", (await vault.must("GET", `${mount}/role/app/role-id`)).data.role_id);
  write("secret", (await vault.must("POST", `${mount}/role/app/secret-id`, {})).data.secret_id);

  const configuration = (port: number) => `
    vault { address = "${vault.address}" }
    auto_auth {
      method "approle" {
        mount_path = "${mount}"
        config     = { role_id_file_path = "role", secret_id_file_path = "secret", remove_secret_id_file_after_reading = false }
      }
      sink "file" { config = { path = "sink" } }
    }
    api_proxy { use_auto_auth_token = ${forces ? '"force"' : true} }
    ${cache ? "cache {}" : ""}
    listener "tcp" {
      address     = "127.0.0.1:${port}"
      tls_disable = true
    }`;
  const { port, stop } = await startDaemon({
    command(port) {
      write("config.hcl", configuration(port));
      return [programPath(DEFAULT_SERVER), program, "-config=config.hcl"];
    },
    options: { cwd: folder, env: { HOME: folder, TMPDIR: folder, AWS_EC2_METADATA_DISABLED: "true" } },
    ready: "token written",
    stopSignal: "KILL",
  });
  const address = `http://127.0.0.1:${port}`;
  // The sink is written before the listener has the token.
  await eventually(() => new Vault({ address, rootToken: "" }).must("GET", "auth/token/lookup-self"));
  return { address, token: readFileSync(join(folder, "sink"), "utf8"), stop };
}
