type Part = (module: { exports: unknown }, require: (name: string) => unknown) => void;

/** The executable's module loader. Its text is copied into the bundle, so it can use nothing else from this file. */
export function runParts(first: string, earlyParts: Record<string, Part>): void {
  const modules = new Map<string, { exports: unknown }>();

  function compileAsset(name: string): Part {
    const code = process.getBuiltinModule("node:sea").getAsset(name, "utf8");
    return process.getBuiltinModule("node:vm").compileFunction(code, ["module", "require"], { filename: name }) as Part;
  }

  function load(name: string): unknown {
    if (!name.startsWith("./")) {
      // Libraries try for optional packages, and count on an error.
      const builtIn = process.getBuiltinModule(name);
      if (!builtIn) throw new Error(`Cannot find module ${name}`);
      return builtIn;
    }
    if (!modules.has(name)) {
      const module = { exports: {} };
      (earlyParts[name] ?? compileAsset(name))(module, load);
      modules.set(name, module);
    }
    return modules.get(name)?.exports;
  }

  load(first);
}
