// Node runs this and saves the heap that it leaves, as the start-up snapshot. The bundle comes on descriptor 3.
const [fs, v8, vm] = ["fs", "v8", "vm"].map((name) => process.getBuiltinModule(name));

// V8 compiles a function when it is first called, which was a fifth of each start. This compiles all of them now.
v8.setFlagsFromString("--no-lazy");
const runBundle = vm.compileFunction(fs.readFileSync(3, "utf8"), [], { filename: "provider.cjs" });
v8.setFlagsFromString("--lazy");
runBundle();

// A snapshot cannot hold node:http2, but it can hold these, which every start would load in order to listen.
for (const name of ["assert", "child_process", "dgram", "fs/promises"]) process.getBuiltinModule(name);

// These describe the build's own process. Node sets them again at each start.
v8.startupSnapshot.addSerializeCallback(() => {
  for (const name of ["pid", "execPath", "execArgv", "argv", "argv0"]) delete process[name];
});
