import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { rmSync } from "node:fs";
import { provider } from "../../src/provider.ts";
import { Driver } from "../driver/driver.ts";
import { outcomeOf } from "../driver/wire.ts";
import { startRelay, unique } from "../index.ts";

export const json = JSON.stringify;
export const newPem = (type = "ed25519", options = {}) =>
  generateKeyPairSync(type, options).privateKey.export({ type: "pkcs8", format: "pem" });
export const publicHalf = (pem) => createPublicKey(pem).export({ type: "spki", format: "pem" });

/** An error as Vault itself words it. */
export const refusal = (status, words = "injected") => ({ status, body: { errors: [words] } });
export const isDataWrite = (request) => request.isWrite && request.path.includes("/data/");

/** Runs a step as Terraform does once the plan's refresh is behind it. */
export async function unrefreshed(resource, step) {
  resource.refresh = async () => ({ errors: "" });
  try {
    return await step();
  } finally {
    delete resource.refresh;
  }
}

/**
 * Plans several resources in one process, and applies them in this order in another. A step is a resource and its
 * configuration, or null to destroy it. `elsewhere` applies as another checkout would, without the plan's memos.
 */
export async function together(driver, steps, { elsewhere = false, between = () => {} } = {}) {
  const [plans, outcomes] = [[], []];
  await driver.run(async () => {
    for (const [resource, config, options] of steps) plans.push(await resource.savePlan(config, options));
  });
  if (elsewhere) rmSync(driver.dataFolder, { recursive: true, force: true });
  if (plans.some(({ errors }) => errors)) return outcomeOf(...plans);
  await between();
  await driver.run(async () => {
    for (const [index, [resource]] of steps.entries()) outcomes.push(await resource.applyPlan(plans[index]));
  });
  return outcomeOf(...outcomes);
}

/** A provider behind a relay of its own, and an unused `place` in a mount, with that secret as root sees it. */
export async function benchAt(vault, kv, config = {}) {
  const relay = await startRelay(vault.address);
  const driver = new Driver(provider, {
    config: { skip_child_token: true, max_retries: 0, ...config },
    env: { ...vault.env, VAULT_ADDR: relay.address },
  });
  const name = unique("secret");
  return {
    relay,
    driver,
    place: { mount: kv.mount, name },
    path: `${kv.mount}/data/${name}`,
    secret: driver.resource("vault_kv_secret_v2"),
    key: driver.resource("vault_kv_private_key"),
    password: driver.resource("vault_kv_password"),
    bytes: driver.resource("vault_kv_random_bytes"),
    field: driver.resource("vault_kv_secret_field"),
    stored: {
      get: (version) => kv.get(name, version),
      put: (data) => kv.put(name, data),
      version: () => kv.version(name),
      metadata: () => kv.metadata(name),
      call: (method, endpoint, body) => kv.call(method, endpoint, name, body),
    },
    /** The requests that some work makes, as `METHOD path`. */
    async requestsOf(work) {
      const before = relay.requests.length;
      await work();
      return relay.requests.slice(before).map(({ method, path }) => `${method} ${path.slice("/v1/".length)}`);
    },
  };
}
