import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";

/** Serves on loopback until the test ends. Returns the port. */
export async function listen(test, server, where = { port: 0, host: "127.0.0.1" }) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(where), "listening");
  test.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/**
 * An address that refuses connections until the test ends. Its port is bound by the near end of an open connection,
 * so nothing listens there, and the system hands it to nobody else.
 */
export async function deadAddress(test) {
  const port = await listen(test, net.createServer());
  const socket = net.connect({ port, host: "127.0.0.1", localAddress: "127.0.0.1" }).on("error", () => {});
  test.after(() => socket.destroy());
  await once(socket, "connect");
  return `http://127.0.0.1:${socket.localPort}`;
}

function join(client, port) {
  const upstream = net.connect(port, "127.0.0.1").on("error", () => client.destroy());
  client
    .on("close", () => upstream.destroy())
    .pipe(upstream)
    .pipe(client);
}

function httpProxy({ port, login, identity }, asked) {
  const admits = ({ headers }) => !login || headers["proxy-authorization"] === `Basic ${btoa(login)}`;
  const server = identity ? https.createServer({ cert: identity.certPem, key: identity.keyPem }) : http.createServer();
  server.on("connect", (request, client) => {
    asked.push(request.url);
    if (!admits(request)) return client.end("HTTP/1.1 407 Who are you\r\n\r\n");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    join(client, port);
  });
  return server.on("request", (request, response) => {
    asked.push(request.url);
    if (!admits(request)) return response.writeHead(407).end();
    const { pathname, search } = new URL(request.url);
    const options = {
      host: "127.0.0.1",
      port,
      method: request.method,
      path: pathname + search,
      headers: request.headers,
      agent: false,
    };
    request.pipe(http.request(options, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))));
  });
}

function socksProxy({ port, login }, asked) {
  return net.createServer((client) => {
    const steps = [
      () => client.write(Buffer.from([5, login ? 2 : 0])),
      (bytes) => {
        const given = `${bytes.subarray(2, 2 + bytes[1])}:${bytes.subarray(3 + bytes[1])}`;
        client.write(Buffer.from([1, given === login ? 0 : 1]));
      },
      (bytes) => {
        const host = bytes[3] === 3 ? bytes.subarray(5, -2) : bytes.subarray(4, -2).join(".");
        asked.push(`${host}:${bytes.readUInt16BE(bytes.length - 2)}`);
        client.removeAllListeners("data").write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
        join(client, port);
      },
    ].filter((_, index) => login || index !== 1);
    client.on("data", (bytes) => steps.shift()(bytes));
  });
}

/**
 * A proxy that leads to one loopback `port`, whatever it is asked for, and notes that in `asked`. It may demand a
 * `login` of the form `user:password`. The scheme `https` needs an `identity` for 127.0.0.1.
 */
export async function startProxy(test, scheme, options) {
  const asked = [];
  const server = (scheme === "socks5" ? socksProxy : httpProxy)(options, asked);
  return { asked, url: `${scheme}://127.0.0.1:${await listen(test, server)}` };
}
