import { writeFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { scratchFolder } from "../index.ts";
import { listen } from "./loopback.ts";

/** A server that records each request, and by default answers `{}`. With `tls` options it serves HTTPS. */
export async function startStandIn(test, { tls, where, answer = (_, response) => response.end("{}") } = {}) {
  const requests = [];
  const server = (tls ? https : http).createServer(tls ?? {}, (request, response) => {
    requests.push(request);
    answer(request, response);
  });
  const port = await listen(test, server, where);
  return { requests, port, address: `${tls ? "https" : "http"}://127.0.0.1:${port}` };
}

/** Writes a file in a new folder, or in the given one, and returns its path. */
export function fileWith(content, { name = "file", folder = scratchFolder(), mode = 0o600 } = {}) {
  writeFileSync(join(folder, name), content, { mode });
  return join(folder, name);
}

/** Text as different editors and shells save it. */
export const savedForms = (text) => [
  text,
  `${text.trimEnd()}\n`,
  `\uFEFF${text.trimEnd().replaceAll("\n", "\r\n")}\r\n`,
  Buffer.from(`\uFEFF${text}\r\n`, "utf16le"),
  Buffer.from(`\uFEFF${text}\n`, "utf16le").swap16(),
];
