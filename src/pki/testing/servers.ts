/** Loopback servers that last as long as one test. A proxy tunnels to the one server that it is given, whatever is asked. */
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";

async function listening(t, server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const { port } = server.address();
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

function tunnel(client, origin) {
  const onward = net.connect(origin.port, "127.0.0.1").on("error", () => client.destroy());
  client.on("close", () => onward.destroy());
  client.pipe(onward).pipe(client);
}

/** An HTTP proxy, or with an identity an HTTPS one. `seen` lists each target, with the credentials that were given. */
export async function connectProxy(t, origin, identity) {
  const proxy = await webServer(t, identity);
  return proxy.on("connect", ({ url, headers }, client) => {
    proxy.seen.push([url, Buffer.from(headers["proxy-authorization"]?.slice(6) ?? "", "base64").toString()]);
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    tunnel(client, origin);
  });
}

/** A SOCKS5 proxy that wants a password and a host name. `seen` is as for `connectProxy`. */
export async function socksProxy(t, origin) {
  const proxy = await listening(t, net.createServer());
  return proxy.on("connection", async (client) => {
    const exchange = async (...answer) => {
      const [message] = await once(client, "data");
      client.write(Buffer.from(answer));
      return message;
    };
    await exchange(5, 2);
    const login = await exchange(1, 0);
    const target = await exchange(5, 0, 0, 1, 0, 0, 0, 0, 0, 0);
    proxy.seen.push([
      `${target.subarray(5, -2)}:${target.readUInt16BE(target.length - 2)}`,
      `${login.subarray(2, 2 + login[1])}:${login.subarray(3 + login[1])}`,
    ]);
    tunnel(client, origin);
  });
}
