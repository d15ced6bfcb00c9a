import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { type Reply, send } from "./send.ts";

export interface Recorded {
  method: string;
  /** As it was sent, with `/v1/` and any query. */
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
  isWrite: boolean;
  /** The status that the server behind gave, once it has. */
  status?: number;
}

export type Fault =
  /** Resets the connection. The server sees nothing. */
  | "refuse"
  /** Never answers. The server sees nothing. */
  | "hang"
  /** Answers 200 with a web page. The server sees nothing. */
  | "not-json"
  /** The server acts, and the connection closes with no reply. */
  | "drop-reply"
  /** The server acts, and the connection closes half-way through the reply. */
  | "cut-off"
  /** The server acts, and its reply is held back for this long. */
  | { delayMs: number }
  /** Answers in the server's place. A body that is not a string or bytes is sent as JSON. */
  | { status: number; body?: unknown; headers?: Record<string, string> };

const WEB_PAGE = { status: 200, body: "<html>Please sign in</html>", headers: { "content-type": "text/html" } };

/** Stands in front of an HTTP server on loopback, records each request, and fails those that a test chooses. */
export class Relay {
  requests: Recorded[] = [];
  /** Chooses each request's fault, or nothing to pass it on. It may be async, to hold a request or act before it. */
  fault: ((request: Recorded) => Fault | undefined | Promise<Fault | undefined>) | undefined;
  readonly #upstream: string;
  readonly #server = createServer({ keepAliveTimeout: 0 }, (request, response) => this.#serve(request, response));
  readonly #forwarding = new Set<Promise<unknown>>();
  #port = 0;

  constructor(upstream: string) {
    this.#upstream = upstream;
    this.#server.unref().on("connection", (socket) => socket.unref());
  }

  get address(): string {
    return `http://127.0.0.1:${this.#port}`;
  }

  /** The PUT, POST and PATCH requests whose path holds this text. */
  writes(fragment = ""): Recorded[] {
    return this.requests.filter((request) => request.isWrite && request.path.includes(fragment));
  }

  /** Fails the next `times` requests that match, and passes on all others. */
  failNext(matches: (request: Recorded) => boolean, fault: Fault, times = 1): void {
    let left = times;
    this.fault = (request) => (matches(request) && left-- > 0 ? fault : undefined);
  }

  /** Waits until the server behind has answered all that was passed on so far, even if the sender has gone. */
  async drained(): Promise<void> {
    await Promise.all(this.#forwarding);
  }

  /** Listens; after `close`, on the same port again. */
  async open(): Promise<void> {
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    this.#port = (this.#server.address() as AddressInfo).port;
  }

  /** Drops every connection and refuses new ones. */
  close(): void {
    this.#server.close().closeAllConnections();
  }

  async #serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;
    const { method = "", url: path = "", headers, socket } = incoming;
    const request: Recorded = { method, path, headers, body: body.toString(), isWrite: /^P/.test(method) };
    this.requests.push(request);

    const chosen = await this.fault?.(request);
    const fault = chosen === "not-json" ? WEB_PAGE : chosen;
    if (fault === "hang") return;
    if (fault === "refuse") return void socket.resetAndDestroy();
    if (typeof fault === "object" && "status" in fault) {
      const { status, body = "", headers } = fault;
      response.writeHead(status, { "content-type": "application/json", ...headers });
      return void response.end(typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body));
    }

    const reply = await this.#forward(request, body);
    if (!reply || fault === "drop-reply") return void socket.destroy();
    if (typeof fault === "object") await sleep(fault.delayMs, undefined, { ref: false });
    response.writeHead(reply.status, { ...endToEnd(reply.headers), "content-length": reply.body.length });
    if (fault === "cut-off") response.write(reply.body.subarray(0, reply.body.length >> 1), () => socket.destroy());
    else response.end(reply.body);
  }

  async #forward(request: Recorded, body: Buffer): Promise<Reply | undefined> {
    const options = { method: request.method, path: request.path, headers: endToEnd(request.headers) };
    const sending = send(this.#upstream, options, body).catch(() => undefined);
    this.#forwarding.add(sending);
    const reply = await sending;
    this.#forwarding.delete(sending);
    if (reply) request.status = reply.status;
    return reply;
  }
}

/** Leaves out the headers that describe one connection. */
function endToEnd({ connection, "transfer-encoding": _, ...rest }: IncomingHttpHeaders): IncomingHttpHeaders {
  return rest;
}

export async function startRelay(upstream: string): Promise<Relay> {
  const relay = new Relay(upstream);
  await relay.open();
  return relay;
}
