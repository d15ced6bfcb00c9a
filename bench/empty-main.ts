// An entry point that prints a line and waits. Packaged as the provider is, it shows what a start costs at the least.
import { writeSync } from "node:fs";
import { startupSnapshot } from "node:v8";

startupSnapshot.setDeserializeMainFunction(() => {
  writeSync(1, "started\n");
  setInterval(() => {}, 1000);
});
