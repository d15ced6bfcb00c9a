import { execFile, execFileSync } from "node:child_process";
import { chownSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";
import { toolsFolder } from "../../scripts/cached.ts";
import type { Json } from "../basics.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { startDaemon } from "../processes/daemon.ts";
import { cloneCondaPrefix } from "../programs/packages.ts";
import { programPath } from "../programs/pinned.ts";
import type { Vault } from "../vault/as-root.ts";

const ADMIN = { username: "admin", password: "admin-password" };
/** PostgreSQL refuses to run as root, so there it runs as nobody. */
const NOBODY = 65534;

/** A real database, for leases that stand for real users. */
export class Postgres {
  readonly port: number;
  readonly stop: () => Promise<void>;

  constructor(server: { port: number; stop(): Promise<void> }) {
    this.port = server.port;
    this.stop = server.stop;
  }

  /** For connecting as the administrator. */
  get url(): string {
    return `postgresql://${ADMIN.username}:${ADMIN.password}@127.0.0.1:${this.port}/postgres?sslmode=disable`;
  }

  /** Returns the rows. Rejects if the login is refused. */
  async query(sql: string, { username, password } = ADMIN): Promise<Json[]> {
    const client = new pg.Client({
      host: "127.0.0.1",
      port: this.port,
      database: "postgres",
      user: username,
      password,
      ssl: false,
    });
    await client.connect();
    try {
      return (await client.query(sql)).rows;
    } finally {
      await client.end();
    }
  }

  /** Mounts a database engine with the role `app`, whose users are named after the mount. Returns the mount. */
  async engine(vault: Vault, { ttl = "1h", maxTtl = "1h" } = {}): Promise<string> {
    const mount = await vault.mount("database");
    await vault.must("POST", `${mount}/config/postgres`, {
      ...ADMIN,
      plugin_name: "postgresql-database-plugin",
      allowed_roles: "*",
      connection_url: `postgresql://{{username}}:{{password}}@127.0.0.1:${this.port}/postgres?sslmode=disable`,
      username_template: `${mount}-{{random 12}}`,
    });
    await vault.must("POST", `${mount}/roles/app`, {
      db_name: "postgres",
      default_ttl: ttl,
      max_ttl: maxTtl,
      creation_statements: `CREATE ROLE "{{name}}" LOGIN PASSWORD '{{password}}' VALID UNTIL '{{expiration}}'`,
      // Vault's default also revokes rights on the schema, and PostgreSQL fails one of two mounts that do so at once.
      revocation_statements: `DROP ROLE IF EXISTS "{{name}}"`,
    });
    return mount;
  }

  /** The users that a mount has made and not yet dropped. */
  async users(mount: string): Promise<string[]> {
    const rows = await this.query(`SELECT rolname FROM pg_roles WHERE rolname LIKE '${mount}-%'`);
    return rows.map((row) => row.rolname);
  }
}

/** The folder of PostgreSQL's programs, in a place where the user that it runs as can reach them. */
function programs(isAnotherUser: boolean): string {
  const bin = dirname(programPath("postgres"));
  if (!isAnotherUser || !bin.startsWith(toolsFolder)) return bin;
  // The checkout may be closed to that user, as it is under /root.
  const prefix = scratchFolder("postgres-programs");
  cloneCondaPrefix(dirname(bin), prefix);
  // Whatever root's umask was.
  execFileSync("chmod", ["-R", "a+rX", prefix]);
  return join(prefix, "bin");
}

export async function startPostgres(): Promise<Postgres> {
  const folder = scratchFolder("postgres");
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  const passwordFile = join(folder, "password");
  writeFileSync(passwordFile, ADMIN.password);
  if (user.uid) for (const path of [folder, passwordFile]) chownSync(path, user.uid, user.gid);
  const bin = programs(user.uid !== undefined);
  const options = { ...user, cwd: folder, env: { LC_ALL: "C" } };
  const setUp = ["-D", "data", "-U", ADMIN.username, "--pwfile=password", "--auth=scram-sha-256", "--no-sync"];
  await promisify(execFile)(join(bin, "initdb"), setUp, options);
  return new Postgres(
    await startDaemon({
      command: (port) => [join(bin, "postgres"), "-D", "data", "-F", "-h", "127.0.0.1", "-p", `${port}`, "-k", ""],
      options,
      ready: "ready to accept connections",
      // Unlike KILL, this lets it give its shared memory back.
      stopSignal: "QUIT",
    }),
  );
}
