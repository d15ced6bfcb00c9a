// A scan's result in SARIF 2.1.0, which code hosts show beside a pull request.
import { isAbsolute, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { VERSION } from "../../common/version.ts";
import type { Finding } from "../../scan/index.ts";
import { PROGRAM } from "../messages.ts";
import { identityOf, type Verdict } from "./verdict.ts";

const RULES: Record<Finding["kind"], string> = {
  secret: "The state holds a secret.",
  copy: "The state holds a copy of a secret.",
  private_key: "The state holds a private key.",
  sensitive: "The state holds a value that is marked as sensitive.",
  url_password: "The state holds a password in a URL or connection string.",
};

const uriOf = (file: string) =>
  isAbsolute(file) ? pathToFileURL(file).href : file.split(sep).map(encodeURIComponent).join("/");

/** In a message, square brackets would make a link and braces a placeholder. */
const plain = (text: string) => text.replace(/[\\[\]]/g, "\\$&").replace(/[{}]/g, "$&$&");

/** Code hosts drop a result that names no file, so standard input is called by the state's usual name. */
export function sarifReport({ findings, advisory }: Verdict, file = "terraform.tfstate"): string {
  const result = (level: "error" | "note") => (finding: Finding) => ({
    ruleId: finding.kind,
    level,
    message: { text: plain(`${identityOf(finding)}. ${RULES[finding.kind]} ${finding.advice}`) },
    locations: [
      {
        physicalLocation: { artifactLocation: { uri: uriOf(file) }, region: { startLine: 1 } },
        logicalLocations: [{ fullyQualifiedName: finding.address, kind: "resource" }],
      },
    ],
    partialFingerprints: { "place/v1": identityOf(finding) },
  });
  const rules = Object.entries(RULES).map(([id, text]) => ({ id, shortDescription: { text } }));
  const run = {
    tool: { driver: { name: PROGRAM, version: VERSION, rules } },
    results: [...findings.map(result("error")), ...advisory.map(result("note"))],
  };
  const $schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
  return JSON.stringify({ $schema, version: "2.1.0", runs: [run] }, null, 2);
}
