// Runs a gRPC server as a plugin of Terraform, from the handshake to the exit.
import { writeSync } from "node:fs";
import tls from "node:tls";
import { promisify } from "node:util";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import type { Log } from "../common/log.ts";
import { Health, Status } from "../gen/health_pb.ts";
import { GRPCController, GRPCStdio } from "../gen/plugin_pb.ts";
import { handshakeIdentity } from "../pki/handshake-identity.ts";
import { implement, type Service } from "./grpc.ts";
import { checkProtocol, handshakeLine, reattachSetting } from "./handshake.ts";
import { onceAndBounded, watchForTheEnd } from "./lifetime.ts";
import { listen } from "./listen.ts";

/** As in Go providers. A 32 MiB secret is in one request three times, and gRPC's default is 4 MiB. */
const LARGEST_MESSAGE = 256 * 1024 * 1024;

/** How long the reply to Shutdown gets to leave, if Terraform does not hang up first. */
const LAST_REPLY_MS = 500;

export interface Plugin {
  readonly service: Service;
  readonly log: Log;
  /** Whether Terraform has said that it is stopping. */
  wasStopped(): boolean;
  /** Runs once before the process ends. */
  cleanUp(): Promise<void>;
  /** Set to wait for Terraform to attach under these provider addresses, instead of being started by it. */
  readonly reattachAs?: readonly string[] | undefined;
}

/** Mutual TLS: each side trusts one certificate, made for this run, and nothing else. */
async function security(clientCertificate: string | undefined) {
  if (!clientCertificate) return { credentials: ServerCredentials.createInsecure(), certificate: undefined };
  // No connection of ours uses Node's default roots, which the first TLS context would otherwise read and parse.
  tls.setDefaultCACertificates([]);
  const { keyPem, certPem, certDer } = await handshakeIdentity();
  const identity = { private_key: Buffer.from(keyPem), cert_chain: Buffer.from(certPem) };
  return {
    credentials: ServerCredentials.createSsl(Buffer.from(clientCertificate), [identity], true),
    certificate: certDer,
  };
}

/** Serves a plugin, and ends the process when its work is over. Resolves once Terraform can connect. */
export async function runPlugin({ service, log, wasStopped, cleanUp, reattachAs }: Plugin): Promise<void> {
  const { env } = process;
  checkProtocol(env);
  const { credentials, certificate } = await security(reattachAs ? undefined : env.PLUGIN_CLIENT_CERT);
  const server = new Server({ "grpc.max_receive_message_length": LARGEST_MESSAGE, "grpc.enable_channelz": 0 });
  const bind = promisify(server.bindAsync.bind(server));
  const listening = await listen(env, process.platform, (target) => bind(target, credentials));

  const finish = onceAndBounded(() => cleanUp().finally(listening.remove));
  const exit = () => process.exit(0);
  const finished = Promise.withResolvers<void>();
  watchForTheEnd({ debug: reattachAs !== undefined, log, wasStopped, end: () => void finish().finally(exit) });

  service(server);
  implement(Health, { check: () => ({ status: Status.SERVING }) })(server);
  // We write nothing that Terraform should show, but it expects the stream to stay open.
  implement(GRPCStdio, { streamStdio: () => finished.promise })(server);
  implement(GRPCController, {
    async shutdown() {
      // Terraform kills us two seconds after the reply, but waits for the reply as long as it takes.
      await finish();
      finished.resolve();
      setImmediate(() => server.tryShutdown(exit));
      setTimeout(exit, LAST_REPLY_MS);
      return {};
    },
  })(server);

  const announcement = reattachAs
    ? `Waiting for Terraform. In its shell, run:\n\nexport TF_REATTACH_PROVIDERS='${reattachSetting(listening, reattachAs, process.pid)}'`
    : handshakeLine(listening, certificate);
  writeSync(1, `${announcement}\n`);
}
