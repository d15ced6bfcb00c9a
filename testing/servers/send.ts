import http from "node:http";
import https from "node:https";
import { buffer } from "node:stream/consumers";

export interface Reply {
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

/** One request on a connection of its own. `options.path` is sent exactly as it is given. */
export function send(address: string, options: https.RequestOptions, body: Buffer | string = ""): Promise<Reply> {
  const headers = { ...options.headers, "content-length": Buffer.byteLength(body) };
  return new Promise((resolve, reject) => {
    (address.startsWith("https:") ? https : http)
      .request(address, { ...options, headers, agent: false }, (reply) => {
        buffer(reply).then((body) => resolve({ status: reply.statusCode ?? 0, headers: reply.headers, body }), reject);
      })
      .on("error", reject)
      .end(body);
  });
}
