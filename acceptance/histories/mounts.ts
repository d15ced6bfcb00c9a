// The mounts of one workspace, as root sees them. Each is known by its label, wherever it has been moved.
import { eventually } from "../../testing/index.ts";
import { Kv } from "../../testing/vault/kv-as-root.ts";

export const keyOf = ({ mount, name, field }) => `${mount}/${name}#${field}`;

export class Mounts {
  #paths = {};

  /** Their paths are `<id>-<label>-<anything>`. */
  constructor(vault, { id, keepsOneVersion }) {
    Object.assign(this, { vault, id, keepsOneVersion });
  }

  kv(label) {
    return new Kv(this.vault, this.#paths[label], "");
  }

  /** Finds the mounts after a run. Vault goes on with a move after its reply, whether that arrived or not. */
  async follow({ writes }) {
    const list = async () => Object.keys((await this.vault.must("GET", "sys/mounts")).data);
    for (const { body } of writes.filter(({ path, status }) => path.endsWith("sys/remount") && status === 200)) {
      await eventually(async () => !(await list()).includes(`${JSON.parse(body).from}/`));
    }
    const paths = (await list()).filter((path) => path.startsWith(this.id)).map((path) => path.slice(0, -1));
    this.#paths = Object.fromEntries(paths.map((path) => [path.split("-").at(-2), path]));
    for (const [label, path] of Object.entries(this.#paths)) {
      if (label === "v1") continue;
      // A new mount takes a moment before it answers.
      await eventually(() => this.vault.must("GET", `${path}/config`));
      if (this.keepsOneVersion) await this.vault.must("POST", `${path}/config`, { max_versions: 1 });
    }
  }

  /** The mount and name of every secret, deleted ones included. */
  async secrets() {
    const secrets = [];
    for (const [mount, path] of Object.entries(this.#paths)) {
      const { body } = await this.vault.call("LIST", mount === "v1" ? path : `${path}/metadata`);
      secrets.push(...(body.data?.keys ?? []).map((name) => ({ mount, name })));
    }
    return secrets;
  }

  /** Every field that can be read now, with its `content`. */
  async fields() {
    const fields = [];
    for (const { mount, name } of await this.secrets()) {
      const read = async () => (await this.vault.must("GET", `${this.#paths.v1}/${name}`)).data;
      const data = mount === "v1" ? await read() : await this.kv(mount).get(name);
      fields.push(...Object.entries(data ?? {}).map(([field, content]) => ({ mount, name, field, content })));
    }
    return fields;
  }

  /** Writes one field, and keeps the others. */
  async put({ mount, name, field }, content) {
    const kv = this.kv(mount);
    await kv.put(name, { ...(await kv.get(name)), [field]: content });
  }

  /** Whether an undelete or a rollback could bring this back. It leaves deleted what was deleted. */
  async historyHolds({ mount, name, field, content }) {
    const kv = this.kv(mount);
    for (const [version, { deletion_time }] of Object.entries((await kv.metadata(name))?.versions ?? {})) {
      if (deletion_time) await kv.call("PUT", "undelete", name, { versions: [version] });
      const data = await kv.get(name, version);
      if (deletion_time) await kv.call("PUT", "delete", name, { versions: [version] });
      if (data?.[field] === content) return true;
    }
    return false;
  }

  /** Vault slows down as its table of mounts grows. */
  async remove() {
    for (const path of Object.values(this.#paths)) await this.vault.must("DELETE", `sys/mounts/${path}`);
  }
}
