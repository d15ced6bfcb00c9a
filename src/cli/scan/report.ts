// A scan's result, for people and for programs.
import { type Finding, indent, LEAST_LENGTH, type Route, requirement, type Scan } from "../../scan/index.ts";
import type { Verdict } from "./verdict.ts";

const COVERAGE = [
  "Looked for the secrets of tls_*, vault_* and random_* types and their copies, for PEM private keys, for values",
  `that are marked as sensitive, and for passwords in URLs. Copies of values under ${LEAST_LENGTH} characters are not covered.`,
];

const HEADINGS: Record<Finding["kind"], string> = {
  secret: "Secrets",
  copy: "Copies",
  private_key: "Other private keys",
  sensitive: "Marked as sensitive",
  url_password: "Passwords in URLs and connection strings",
};

const MOST_NAMED = 3;

function some(addresses: readonly string[]): string {
  const more = addresses.length - MOST_NAMED;
  return addresses.slice(0, MOST_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

const grouped = <T>(items: readonly T[], keyOf: (item: T) => string) => [...Map.groupBy(items, keyOf)];

/** A line for each address. Addresses that need the same remedy share its line. */
function listing(findings: readonly Finding[]): string {
  const paragraphs = grouped(findings, ({ advice }) => advice).map(([advice, alike]) => {
    const lines = grouped(alike, ({ address }) => address).map(([address, here]) => {
      const origins = [...new Set(here.flatMap(({ copyOf }) => copyOf))];
      const attributes = [...new Set(here.map(({ attribute }) => attribute))].join(", ");
      return `${address}: ${attributes}${origins.length > 0 ? ` (from ${some(origins)})` : ""}`;
    });
    return `${lines.join("\n")}\n  -> ${advice}`;
  });
  return indent(paragraphs.join("\n"));
}

function routeText({ name, providers, lacking }: Route): string {
  if (name === "none") return "Route: this state has no provider left to replace.";
  if (name === "add") return `Route: add tlsvault to required_providers, as ${requirement("vault")}.`;
  if (name === "beside") {
    return `Route: run beside hashicorp/vault, because tlsvault lacks these types:\n${indent(lacking.join("\n"))}`;
  }
  const official = providers.map((type) => `hashicorp/${type}`).join(" and ");
  return `Route: replace ${official}. tlsvault serves all such types in this state.`;
}

const sectionsOf = (findings: readonly Finding[], remark = "") =>
  Object.entries(HEADINGS).flatMap(([kind, heading]) => {
    const ofKind = findings.filter((finding) => finding.kind === kind);
    return ofKind.length > 0 ? [`${heading}${remark}\n${listing(ofKind)}`] : [];
  });

export function textReport({ route, tooShort, uncounted }: Scan, { findings, advisory, accepted }: Verdict): string {
  const sections = [
    ...sectionsOf(findings),
    ...sectionsOf(advisory, " (these count only with --all)"),
    ...(accepted.length > 0 ? [`Findings that the baseline has, which do not count: ${accepted.length}.`] : []),
  ];
  const limits = [
    ...COVERAGE,
    ...(tooShort.length > 0 ? [`Skipped as too short to match elsewhere: values in ${some(tooShort)}.`] : []),
    ...(uncounted.length > 0 ? [`Not counted, since nothing shows them to be secrets: ${some(uncounted)}.`] : []),
  ];
  return [...(sections.length > 0 ? sections : ["No secrets found."]), routeText(route), limits.join("\n")].join(
    "\n\n",
  );
}

const asJson = (findings: readonly Finding[]) =>
  findings.map(({ copyOf, advice, ...where }) => ({ ...where, copy_of: copyOf, advice }));

export function jsonReport({ route, tooShort, uncounted }: Scan, { findings, advisory, accepted }: Verdict): string {
  const report = {
    findings: asJson(findings),
    advisory: asJson(advisory),
    accepted: asJson(accepted),
    route,
    too_short: tooShort,
    not_counted: uncounted,
    coverage: COVERAGE.join(" "),
  };
  return JSON.stringify(report, null, 2);
}
