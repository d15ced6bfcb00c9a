/** In UTC and to the second, as `2026-01-31T09:00:00Z`. */
export const timeOf = (ms: number) => new Date(ms).toISOString().replace(/\.\d+Z$/, "Z");
