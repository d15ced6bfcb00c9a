import { sshServerAttributes, sshServerOf } from "../attributes/tls/ssh-server.ts";
import { AttributeFailure, between, blame, computed, optional, required, rule, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";
import { authorityOf } from "../net/proxy.ts";
import { parseEndpoint } from "../net/ssh/address.ts";

export const tlsSshTunnel = defineEphemeral({
  name: "tls_ssh_tunnel",
  description:
    "Forwards local ports through an SSH server while the run needs them, as `ssh -L` does. It listens on " +
    "127.0.0.1 alone, where any user of this machine can connect. If the SSH connection drops, the connections in " +
    "it are reset, and the next one makes it connect again, on the same ports. [Leases](../leases.md#through-a-tunnel) " +
    "says when it closes.",
  attributes: {
    ...sshServerAttributes,
    forwards: required(
      t.map(
        t.where(
          t.string,
          rule("be `host:port` or `[IPv6]:port`", (text) => parseEndpoint(text)),
        ),
      ),
      "The places to reach, as the server sees them, under names of your choice. Opening the tunnel connects to " +
        "each of them once, and fails if that does. If the same apply creates one, name it in `depends_on`.",
    ),
    timeout_seconds: optional(t.integer, "How long to wait for the login, and for each forwarded connection to open.", {
      default: 20,
      validators: [between(1, 3600)],
    }),
    local: computed(
      t.map(t.object({ address: t.string, host: t.string, port: t.integer })),
      "For each name in `forwards`, where to connect: `host`, `port`, and both as `address`. A plan and its apply " +
        "get different ports.",
    ),
  },

  validate({ private_key, password, use_agent }) {
    if (private_key === null && password === null && use_agent === false) {
      throw new AttributeFailure("username", "No SSH credential", "Set private_key, password or use_agent = true.");
    }
  },

  async open(args, { provider: { tunnels }, signal, hold, log }) {
    const server = await sshServerOf(args, tunnels.env);
    const { createTunnel } = await import("../net/ssh/tunnel.ts");
    signal.throwIfAborted();
    const tunnel = createTunnel(server, args.timeout_seconds, log);
    tunnels.keep(tunnel);
    hold({
      close({ warn }) {
        for (const trouble of tunnel.troubles) warn("Trouble with an SSH tunnel", trouble);
        // Not awaited: Terraform may be waiting for this reply before it lets the tunnel's users clean up.
        void tunnel.release();
      },
    });
    // An interrupt ends only the opening. A tunnel that is open must outlast it, for the clean-up that follows.
    signal.addEventListener("abort", tunnel.close);
    try {
      await blame("server", tunnel.connect);
      const local = [];
      for (const [name, target] of Object.entries(args.forwards)) {
        const endpoint = await blame(["forwards", { key: name }], () => tunnel.listen(parseEndpoint(target)));
        local.push([name, { ...endpoint, address: authorityOf(endpoint) }] as const);
      }
      return { local: Object.fromEntries(local) };
    } finally {
      signal.removeEventListener("abort", tunnel.close);
    }
  },
});
