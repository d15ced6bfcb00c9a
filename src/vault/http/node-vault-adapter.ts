import nodeVault from "node-vault";
import { type JsonObject, stringifyJson } from "../../common/json.ts";
import type { HttpReply, HttpRequest } from "../../net/http.ts";
import { escapePath } from "../paths.ts";
import type { Call } from "../requests.ts";

type Send = (request: HttpRequest) => Promise<HttpReply>;
type Extras = Pick<HttpRequest, "headers" | "signal">;

/** What node-vault hands to its transport: our own options, and the URL that it made. */
interface Options extends Extras {
  readonly method: string;
  readonly uri: string;
  readonly json?: JsonObject;
}

function queryOf({ method, query }: Call): string {
  const search = new URLSearchParams(method === "LIST" ? "list=true" : "");
  for (const [name, value] of Object.entries(query ?? {})) {
    if (value !== null && value !== undefined) search.set(name, String(value));
  }
  return search.size > 0 ? `?${search}` : "";
}

/** The one place that knows node-vault. Each line here closes one of its unsafe defaults. */
export function adaptNodeVault(base: string, send: Send): (call: Call, extras: Extras) => Promise<HttpReply> {
  // In place of axios, which rounds numbers, drops keys, follows any redirect and puts the token into its errors.
  const transport = ({ method, uri, json, headers, signal }: Options) =>
    send({ method, url: new URL(uri), headers, signal, body: json && stringifyJson(json) });
  const options = {
    endpoint: base,
    "request-promise": { defaults: () => transport },
    // It would print every body under DEBUG=*.
    debug: () => {},
    // We call only `request`, so it need not build a method for each endpoint.
    commands: {},
    // It would check, at each request, that the path and the method are strings. Its types want a function.
    tv4: Object.assign(() => {}, { validate: () => true }),
  };
  const client = Object.assign(nodeVault(options), {
    // It takes these from the environment. Ours go with each request.
    token: "",
    namespace: "",
    pathPrefix: "",
    // It takes any failure on a path that contains sys/health for a success.
    handleVaultResponse: (reply: HttpReply) => reply,
  });
  return (call, extras) =>
    client.request({
      ...extras,
      method: call.method === "LIST" ? "GET" : call.method,
      path: `/${escapePath(call.path)}${queryOf(call)}`,
      json: call.body,
    });
}
