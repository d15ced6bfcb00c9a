import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { eventually, type Json, unique } from "../basics.ts";
import { send } from "../servers/send.ts";
import { Kv } from "./kv-as-root.ts";

/** Capabilities by path, such as `{ "kv/data/*": "create read update" }`. */
type Rules = Record<string, string>;

interface Server {
  address: string;
  rootToken: string;
  caFile?: string;
  stop?(): Promise<void>;
}

interface CallOptions {
  token?: string | undefined;
  namespace?: string | undefined;
}

/** A client that shares no code with the provider's, to set a server up and to see what the provider did there. */
export class Vault {
  readonly address: string;
  readonly rootToken: string;
  readonly caFile: string | undefined;
  readonly #server: Server;

  constructor(server: Server) {
    this.address = server.address;
    this.rootToken = server.rootToken;
    this.caFile = server.caFile;
    this.#server = server;
  }

  /** The variables that point the provider at this server, as root. */
  get env(): Record<string, string> {
    return { VAULT_ADDR: this.address, VAULT_TOKEN: this.rootToken, ...(this.caFile && { VAULT_CACERT: this.caFile }) };
  }

  /** A string body is sent as it is, and `text` is the reply as it came, for numbers that JSON.parse would round. */
  async call(method: string, path: string, body?: unknown, { token = this.rootToken, namespace }: CallOptions = {}) {
    const headers = {
      "x-vault-token": token,
      ...(namespace && { "x-vault-namespace": namespace }),
      ...(method === "PATCH" && { "content-type": "application/merge-patch+json" }),
    };
    // Node's HTTP server, and so a relay, does not know the method LIST.
    const target =
      method === "LIST" ? { method: "GET", path: `/v1/${path}?list=true` } : { method, path: `/v1/${path}` };
    const reply = await send(
      this.address,
      { ...target, headers, ca: this.caFile && readFileSync(this.caFile) },
      typeof body === "string" ? body : JSON.stringify(body),
    );
    const text = reply.body.toString();
    return { status: reply.status, text, body: JSON.parse(text || "null") };
  }

  /** Requires success, and returns the decoded reply. */
  async must(method: string, path: string, body?: unknown, options?: CallOptions): Promise<Json> {
    const reply = await this.call(method, path, body, options);
    assert.ok(reply.status < 300, `${method} ${path}: ${reply.status} ${reply.text}`);
    return reply.body;
  }

  /** Mounts a new secrets engine, and returns its path. */
  async mount(type: string, settings: object = {}, { path = unique(type), namespace = "" } = {}): Promise<string> {
    await this.must("POST", `sys/mounts/${path}`, { type, ...settings }, { namespace });
    return path;
  }

  /** Mounts a new KV version 2 engine. */
  async kv({ path = unique("kv"), namespace = "" } = {}): Promise<Kv> {
    await this.mount("kv", { options: { version: "2" } }, { path, namespace });
    await eventually(() => this.must("GET", `${path}/config`, undefined, { namespace }));
    return new Kv(this, path, namespace);
  }

  /** Stores a new policy, and returns its name. */
  async policy(rules: Rules): Promise<string> {
    const name = unique("policy");
    const policy = Object.entries(rules)
      .map(([path, verbs]) => `path "${path}" { capabilities = ${JSON.stringify(verbs.split(" "))} }`)
      .join("\n");
    await this.must("PUT", `sys/policies/acl/${name}`, { policy });
    return name;
  }

  /** An orphan token with these rules, the default policy, and the right to make child tokens. */
  async token(rules: Rules, settings: object = {}): Promise<string> {
    const policies = [await this.policy({ "auth/token/create": "update", ...rules })];
    return (await this.must("POST", "auth/token/create-orphan", { policies, ...settings })).auth.client_token;
  }

  /** The accessors of every live token. */
  async accessors(): Promise<string[]> {
    return (await this.must("LIST", "auth/token/accessors")).data.keys;
  }

  /** Kills the server early. It ends with this process in any case. */
  async stop(): Promise<void> {
    assert.ok(this.#server.stop, "Only a server from startVault({ own: true }) can be stopped.");
    await this.#server.stop();
  }
}
