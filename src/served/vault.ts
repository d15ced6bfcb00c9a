export const vault = {
  ephemerals: [],
};
