// What this provider can do for a type, read from the definitions that it serves.
import { provider } from "../provider.ts";
import type { Instance } from "./state.ts";

const { resources = [], dataSources = [], ephemerals = [] } = provider;

export const definitionOf = ({ type, isData }: Instance) =>
  (isData ? dataSources : resources).find(({ name }) => name === type);

export const hasEphemeral = (type: string) => ephemerals.some(({ name }) => name === type);

/** The resources that keep a key or password in one field of a secret, and take one over with `moved`. */
const fieldResources = resources.filter(
  ({ attributes, moveFrom = {} }) => attributes.field && Object.keys(moveFrom).length > 0,
);

export const TARGETS = fieldResources.map(({ name }) => name);

export const targetOf = (type: string) => fieldResources.find(({ moveFrom = {} }) => Object.hasOwn(moveFrom, type));
