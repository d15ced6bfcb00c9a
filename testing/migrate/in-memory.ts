// Runs migrate's decisions and edits on texts and a made-up state, with no disk and no Terraform.
import { randomBytes } from "node:crypto";
import { posix } from "node:path";
import { readConfiguration } from "../../src/migrate/configuration.ts";
import { parseJsonFile } from "../../src/migrate/hcl/json.ts";
import { parseFile } from "../../src/migrate/hcl/parse.ts";
import { loadParser } from "../../src/migrate/hcl/tree.ts";
import { planMigration } from "../../src/migrate/plan.ts";
import { report } from "../../src/migrate/report.ts";
import { readState } from "../../src/scan/index.ts";
import { stateOf } from "../terraform/made-up-state.ts";

export const parse = await loadParser();

const text = { type: "string", optional: true };
const login = { password: text, password_wo: { ...text, write_only: true }, password_wo_version: text };
const block = (attributes: object, block_types = {}) => ({ block: { attributes, block_types } });
const reading = block({ name: text, id: text, value: { ...text, sensitive: true } });

/** A provider with write-only twins at two depths, one without a version, and data sources with ephemeral twins. */
export const ACME_SCHEMAS = {
  "registry.terraform.io/hashicorp/acme": {
    resource_schemas: {
      acme_user: block(
        {
          ...login,
          name: text,
          pin: text,
          pin_wo: login.password_wo,
          words: { type: ["set", "string"] },
          words_wo: login.password_wo,
          words_wo_version: text,
        },
        { login: block(login) },
      ),
      acme_secret_version: block(login),
      acme_auth_backend_login: block(login),
      acme_store: block({ ...login, password: { ...text, computed: true } }),
    },
    data_source_schemas: { acme_secret: reading, acme_token: reading, acme_parameter: reading },
    ephemeral_resource_schemas: {
      acme_secret: block({ name: text, value: text }),
      acme_token: block({ name: text, value: text }),
      acme_parameter: block({ arn: { required: true }, name: { computed: true }, value: text }),
    },
  },
};

export const newWord = () => randomBytes(15).toString("base64url");

/** `files` is the text of main.tf, or texts by path. A module whose source is no path lies in `downloaded/`. */
export function migrated(
  files: string | Record<string, string>,
  resources: object[],
  { outputs = {}, isWritten = true, ...wishes } = {},
) {
  const texts = typeof files === "string" ? { "main.tf": files } : files;
  const configuration = readConfiguration({
    filesIn: (folder) =>
      Object.entries(texts)
        .filter(([path]) => posix.dirname(path) === folder)
        .map(([path, text]) => (path.endsWith(".json") ? parseJsonFile(path, text) : parseFile(parse, path, text))),
    isLinked: () => false,
    calledBy: (folder, _, source = "") =>
      source.startsWith(".")
        ? { folder: posix.join(folder, source), isDownloaded: false }
        : { folder: "downloaded", isDownloaded: true },
  });
  const state = readState(Buffer.from(stateOf(resources, outputs)));
  const planned = planMigration(parse, configuration, state, ACME_SCHEMAS, {
    mount: "kv",
    folder: "app",
    removeOutputs: false,
    ...wishes,
  });
  const changed = Object.fromEntries(planned.changes.map(({ file, text }) => [file.path, text]));
  return {
    changed,
    main: changed["main.tf"] ?? "",
    isComplete: planned.isComplete,
    report: report({ ...planned, isWritten, cli: "terraform" }, planned.facts),
  };
}
