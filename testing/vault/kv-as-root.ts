import assert from "node:assert/strict";
import type { Json } from "../basics.ts";

interface Vault {
  call(
    method: string,
    path: string,
    body: unknown,
    options: { namespace: string },
  ): Promise<{ status: number; text: string; body: Json }>;
}

/** One KV version 2 mount, seen as root. */
export class Kv {
  readonly mount: string;
  readonly #vault: Vault;
  readonly #namespace: string;

  constructor(vault: Vault, mount: string, namespace: string) {
    this.mount = mount;
    this.#vault = vault;
    this.#namespace = namespace;
  }

  /** `endpoint` is data, metadata, delete, undelete or destroy. */
  call(method: string, endpoint: string, name: string, body?: unknown, query = "") {
    const path = `${this.mount}/${endpoint}/${name.split("/").map(encodeURIComponent).join("/")}${query}`;
    return this.#vault.call(method, path, body, { namespace: this.#namespace });
  }

  /** Writes a new version, even where check-and-set is required. */
  async put(name: string, data: object): Promise<void> {
    const reply = await this.call("PUT", "data", name, { data, options: { cas: await this.version(name) } });
    assert.equal(reply.status, 200, reply.text);
  }

  /** The stored object, or undefined if it is absent or deleted. */
  async get(name: string, version = 0): Promise<Json> {
    return (await this.#read("data", name, `?version=${version}`))?.data;
  }

  metadata(name: string): Promise<Json> {
    return this.#read("metadata", name);
  }

  /** The current version, or 0 if there is none. */
  async version(name: string): Promise<number> {
    return (await this.metadata(name))?.current_version ?? 0;
  }

  async #read(endpoint: string, name: string, query = ""): Promise<Json> {
    const reply = await this.call("GET", endpoint, name, undefined, query);
    if (reply.status === 404) return undefined;
    assert.equal(reply.status, 200, reply.text);
    return reply.body.data;
  }
}
