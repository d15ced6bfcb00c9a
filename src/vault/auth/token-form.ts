/** The id of any other namespace follows as a third part. A root token's id, if it was chosen, has no dot at all. */
const PLAIN_OF_ROOT = /^([^.]*|(hv)?s\.[A-Za-z0-9]{24}|(hv)?b\.[^.]+)$/;

/** Vault's long tokens are a signed protobuf message in base64, whose innermost field is the plain token. */
const SIGNED_OF_ROOT = `\n${String.fromCharCode("hvs.".length + 24)}hvs.`;

/** Whether a token shows by its form that it is of the root namespace, so that Vault need not be asked. */
export function isOfRootNamespace(token: string): boolean {
  if (PLAIN_OF_ROOT.test(token)) return true;
  return token.startsWith("hvs.") && Buffer.from(token.slice("hvs.".length), "base64url").includes(SIGNED_OF_ROOT);
}
