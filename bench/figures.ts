export const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The mean and the sample's standard deviation. */
export function withSpread(values: readonly number[], digits: number): string {
  const average = mean(values);
  if (values.length === 1) return average.toFixed(digits);
  const deviation = Math.sqrt(values.reduce((sum, value) => sum + (value - average) ** 2, 0) / (values.length - 1));
  return `${average.toFixed(digits)} ± ${deviation.toFixed(digits)}`;
}

/** Zero is what sampling gives where there is no provider, or no /proc. */
export const megabytes = (amount: number) => (amount > 0 ? amount.toFixed(0) : "none seen");

/** Prints a row of a Markdown table, as soon as it is known. */
export const printRow = (...cells: (string | number)[]) => console.log(`| ${cells.join(" | ")} |`);

export function printHead(...titles: string[]): void {
  console.log();
  printRow(...titles);
  printRow(...titles.map(() => "---"));
}
