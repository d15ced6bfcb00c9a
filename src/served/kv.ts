export const kv = {
  resources: [],
  dataSources: [],
};
