// An entry point that prints what a snapshot could have frozen: a random number, and an effect of the hash seed.
import { json } from "node:stream/consumers";
import { getHeapSnapshot } from "node:v8";
import { launch } from "../../src/cli/launch.ts";
import type { Json } from "../basics.ts";

/** JavaScript hides the order of a hash table, but a heap snapshot lists an object's properties in it. */
async function orderOfHashTable(): Promise<string> {
  const table = Object.create(null);
  for (let index = 0; index < 64; index++) table[`probe-${index}`] = {};
  Object.assign(globalThis, { table });
  const { edges, strings, snapshot }: Json = await json(getHeapSnapshot());
  const property = snapshot.meta.edge_types[0].indexOf("property");
  const names: string[] = [];
  for (let edge = 0; edge < edges.length; edge += snapshot.meta.edge_fields.length) {
    if (edges[edge] === property) names.push(strings[edges[edge + 1]]);
  }
  return names.filter((name) => name.startsWith("probe-")).join();
}

launch(async () => console.log(JSON.stringify({ random: Math.random(), order: await orderOfHashTable() })));
