/** Loopback servers that last as long as one test. */
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { listen } from "./loopback.ts";

async function listening(t, server) {
  const port = await listen(t, server);
  return Object.assign(server, { port, host: `127.0.0.1:${port}`, seen: [] });
}

/** Presents the identity's certificate and then `chain`, or speaks plain HTTP without one. `seen` lists its requests. */
export async function webServer(t, identity, { chain = [], respond = (_, reply) => reply.end() } = {}) {
  const cert = [identity, ...chain].map((link) => link?.certPem).join("");
  const server = await listening(
    t,
    identity ? https.createServer({ key: identity.keyPem, cert }) : http.createServer(),
  );
  return server.on("request", (request, reply) => {
    server.seen.push(`${request.method} ${request.url}`);
    respond(request, reply);
  });
}

export const silentServer = (t) => listening(t, net.createServer());
