// What this provider can do for a type, read from the definitions that it serves.
import { provider } from "../provider.ts";
import type { Instance } from "./instance.ts";
import { isLiteral } from "./repetition.ts";

const { resources = [], dataSources = [], ephemerals = [] } = provider;

export const definitionOf = ({ type, isData }: Instance) =>
  (isData ? dataSources : resources).find(({ name }) => name === type);

export const hasEphemeral = (type: string) => ephemerals.some(({ name }) => name === type);

/** The defaults of a resource's arguments. */
export function defaultsOf(type: string) {
  const attributes = Object.entries(resources.find(({ name }) => name === type)?.attributes ?? {});
  return Object.fromEntries(
    attributes.flatMap(([name, { default: usual }]) => (isLiteral(usual) ? [[name, usual]] : [])),
  );
}
