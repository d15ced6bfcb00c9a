import { launch } from "../cli/launch.ts";
import { serve } from "../server.ts";
import { sampleProvider } from "./sample-provider.ts";

launch(() => serve(sampleProvider));
