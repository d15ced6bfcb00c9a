import { DROP_IN_ADDRESSES, OWN_ADDRESSES, source } from "./cli/addresses.ts";
import { launch } from "./cli/launch.ts";
import { startedByTerraform } from "./plugin/handshake.ts";
import { encodedSchema } from "./plugin/schema-messages.ts";
import { provider } from "./provider.ts";
import { serve } from "./server.ts";

encodedSchema(provider);

launch(async (args) => {
  const debug = args.length === 1 && (args[0] === "--debug" || args[0] === "-debug");
  if (debug) await serve(provider, [...OWN_ADDRESSES, ...DROP_IN_ADDRESSES].map(source));
  else if (args.length === 0 && startedByTerraform(process.env)) await serve(provider);
  else process.exitCode = await (await import("./cli/commands.ts")).runCommand(args);
});
