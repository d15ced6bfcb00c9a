import { launch } from "../../src/cli/launch.ts";
import { serve } from "../../src/server.ts";
import { sampleProvider } from "./sample-provider.ts";

launch(() => serve(sampleProvider));
