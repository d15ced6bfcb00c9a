import { ephemeralTlsPrivateKey } from "../ephemerals/tls-private-key.ts";
import { tlsPrivateKey } from "../resources/tls-private-key.ts";

export const tls = {
  resources: [tlsPrivateKey],
  dataSources: [],
  ephemerals: [ephemeralTlsPrivateKey],
  functions: [],
};
