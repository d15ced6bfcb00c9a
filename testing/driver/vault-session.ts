// Opens ephemeral resources in this process against a real server, and checks that no token is left there.
import assert from "node:assert/strict";
import { provider } from "../../src/provider.ts";
import type { Json } from "../basics.ts";
import { startRelay } from "../servers/relay.ts";
import type { Vault } from "../vault/as-root.ts";
import { Driver } from "./driver.ts";

interface Session {
  /** Requires that Open gives no error. */
  open: Driver["open"];
  /** The errors of an Open. */
  refused(name: string, args: Json): Promise<string>;
  relay: Awaited<ReturnType<typeof startRelay>>;
}

/** The server must be the test's own, since its tokens are counted. */
export function sessionsOn(vault: Vault) {
  const newTokens = async (before: string[]) => (await vault.accessors()).filter((one) => !before.includes(one));
  const works = async (token: string) =>
    (await vault.call("GET", "auth/token/lookup-self", undefined, { token })).status === 200;

  /** One process of the provider, behind a relay. Unless the work says that it spares some, it must leave no token. */
  async function session<T>(config: Json, work: (session: Session) => Promise<T>, { spares = false } = {}) {
    const [relay, before] = [await startRelay(vault.address), await vault.accessors()];
    const driver = new Driver(provider, { config, env: { ...vault.env, VAULT_ADDR: relay.address } });
    const open: Session["open"] = async (name, args) => {
      const opened = await driver.open(name, args);
      assert.equal(opened.errors, "");
      return opened;
    };
    const refused: Session["refused"] = async (name, args) => (await driver.open(name, args)).errors;
    const outcome = await driver.run(() => work({ open, refused, relay }));
    if (!spares) assert.deepEqual(await newTokens(before), []);
    return outcome;
  }

  return { session, newTokens, works };
}
