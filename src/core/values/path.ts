/** An attribute's name, an index into a list, or a key of a map. */
export type Step = string | number | { readonly key: string };

/** The way from the top of a block to one value. */
export type Path = readonly Step[];

/** A path as HCL writes it, such as `subject[0].country`. */
export function formatPath(path: Path): string {
  const format = (step: Step, index: number) => {
    if (typeof step === "string") return index === 0 ? step : `.${step}`;
    return `[${typeof step === "number" ? step : JSON.stringify(step.key)}]`;
  };
  return path.map(format).join("");
}
