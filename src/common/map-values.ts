export function mapValues<T, U>(
  object: Readonly<Record<string, T>>,
  change: (value: T, key: string) => U,
): Record<string, U> {
  const changed: Record<string, U> = {};
  for (const key of Object.keys(object)) {
    const value = change(object[key] as T, key);
    // Assigning to this key would set the prototype, and store nothing.
    if (key === "__proto__")
      Object.defineProperty(changed, key, { value, enumerable: true, writable: true, configurable: true });
    else changed[key] = value;
  }
  return changed;
}
