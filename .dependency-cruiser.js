// The layers of src/, from the top down. A module may import from its own place and from any layer below it.
// Places that share a layer know nothing of each other, which keeps Terraform out of vault/ and Vault out of core/.
const LAYERS = [
  "main.ts",
  "cli/",
  "migrate/",
  "scan/",
  "server.ts",
  "plugin/",
  ["gen/", "provider.ts"],
  "(resources|ephemerals|data-sources|functions|lists|actions)/",
  "attributes/",
  "custody/",
  "define.ts",
  "settings/",
  ["core/", "vault/"],
  ["pki/", "net/"],
  "common/",
];

// The same again inside vault/. Its other files, such as errors.ts, are at the bottom.
const VAULT_LAYERS = ["client.ts", "kv/", "leases/", "auth/", "http/", "(?!client.ts)[^/]+$"];

const TEST = "\\.test(-d)?\\.ts$";
const rule = (name, from, to) => ({ name, severity: "error", from: { path: from, pathNot: TEST }, to: { path: to } });

function downwardOnly(folder, layers) {
  return layers.flatMap((layer, depth) =>
    [layer].flat().flatMap((place) => {
      const closed = layers
        .slice(0, depth + 1)
        .flat()
        .filter((other) => other !== place);
      return closed.map((other) => rule("imports-go-down", `^${folder}(${place})`, `^${folder}(${other})`));
    }),
  );
}

export default {
  forbidden: [
    ...downwardOnly("src/", LAYERS),
    ...downwardOnly("src/vault/", VAULT_LAYERS),
    rule("core-knows-no-tls", "^src/core/", "^src/(pki|net)/"),
    // alt-names.ts takes only the checks of IP addresses from node:net.
    rule("pki-opens-no-socket", "^src/pki/(?!alt-names.ts)", "^(node:)?(net|tls|dgram|dns|https?|http2)$"),
    rule("only-the-plugin-knows-grpc", "^src/(?!server.ts|plugin/|gen/)", "@grpc/|@bufbuild/"),
    rule("scan-has-one-door", "^src/(?!scan/)", "^src/scan/(?!index.ts)"),
    rule("migrate-has-one-door", "^src/(?!migrate/)", "^src/migrate/(?!index.ts)"),
    rule("custody-has-one-door", "^src/(?!custody/)", "^src/custody/(?!index.ts)"),
    rule("deciding-is-pure", "^src/custody/rules/", "^(?!src/custody/rules/)"),
    rule("the-product-stands-alone", "^src/", "^(testing|scripts|bench)/"),
    {
      name: "acceptance-is-a-leaf",
      severity: "error",
      from: { pathNot: "^acceptance/" },
      to: { path: "^acceptance/" },
    },
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
  ],
  // swc sees type-only imports too. TypeScript 7 has no parser that other programs can call.
  options: { parser: "swc", doNotFollow: { path: "node_modules" }, preserveSymlinks: true },
};
