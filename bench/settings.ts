// What `make bench` can be told, as in `make bench WORKLOADS=small-plan ROUNDS=50`.
const { env } = process;

function stop(message: string): never {
  console.error(message);
  process.exit(1);
}

function positive(name: string, kind: "number" | "whole number"): number | undefined {
  if (!env[name]) return undefined;
  const value = Number(env[name]);
  const fits = value > 0 && (kind === "number" ? Number.isFinite(value) : Number.isInteger(value));
  return fits ? value : stop(`${name} must be a ${kind} above zero.`);
}

const rounds = positive("ROUNDS", "whole number");
const size = positive("SIZE", "number") ?? 1;

/** How often to time something: ROUNDS, if that is set. */
export const roundsOr = (usual: number) => rounds ?? usual;

/** SIZE multiplies the number of resources. At 0.01, a run only shows that the benchmark works. */
export const sized = (count: number) => Math.ceil(count * size);

/** Those of the parts whose names WORKLOADS matches, as a regular expression. */
export function chosenParts(names: readonly string[]): Set<string> {
  const chosen = names.filter((name) => new RegExp(env.WORKLOADS ?? "").test(name));
  return chosen.length > 0 ? new Set(chosen) : stop(`WORKLOADS matches none of ${names.join(", ")}.`);
}

/** A folder with `terraform-provider-tls` and `terraform-provider-vault`, in the place of the pinned ones. */
export const officialFolder = env.OFFICIAL_PROVIDERS;

export function rivalName(): "official" | "terraform_data" {
  const name = env.RIVAL || "official";
  return name === "official" || name === "terraform_data" ? name : stop("RIVAL must be official or terraform_data.");
}
