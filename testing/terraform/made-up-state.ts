// States written by hand, for what reads them without Terraform.

interface MadeUp {
  module?: string;
  provider?: string;
  alias?: string;
}

/**
 * A resource, such as `data.vault_kv_secret.app`. An instance is its attributes, or for more than those, an object
 * that has `attributes`.
 */
export function resource(address: string, instances: object | object[], { module, provider, alias }: MadeUp = {}) {
  const [name, type = "", mode = "managed"] = address.split(".").reverse();
  const source = provider ?? `registry.terraform.io/hashicorp/${type.split("_")[0]}`;
  return {
    ...(module && { module }),
    mode,
    type,
    name,
    provider: `provider["${source}"]${alias ? `.${alias}` : ""}`,
    instances: [instances].flat().map((instance) => ("attributes" in instance ? instance : { attributes: instance })),
  };
}

/** An instance with marks on these paths, such as `settings.0.token`. */
export function marking(attributes: object, ...paths: string[]) {
  const step = (name: string) =>
    /^\d+$/.test(name)
      ? { type: "index", value: { value: Number(name), type: "number" } }
      : { type: "get_attr", value: name };
  return { attributes, sensitive_attributes: paths.map((path) => path.split(".").map(step)) };
}

/** The text of a state file. */
export function stateOf(resources: object[], outputs: Record<string, unknown> = {}): string {
  const values = Object.fromEntries(Object.entries(outputs).map(([name, value]) => [name, { value }]));
  return JSON.stringify({ version: 4, serial: 1, lineage: "made-up", outputs: values, resources }, null, 2);
}
