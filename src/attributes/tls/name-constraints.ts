/** The `name_constraints` block of both certificate resources. */
import { type Arguments, block, optional, rule, t, type Validator } from "../../core/index.ts";
import { invalid } from "../../core/validators/validator.ts";
import { dnsDomain, ipRange, mailboxOrDomain, type NameConstraints, uriDomain } from "../../pki/name-constraints.ts";

const listOf = (what: string, write: (text: string) => unknown) => t.list(t.where(t.string, rule(`be ${what}`, write)));

const domains = listOf("a domain", dnsDomain);
const ranges = listOf("a range in CIDR notation", ipRange);
const mailboxes = listOf("an email address or a domain", mailboxOrDomain);
const hosts = listOf("a domain", uriDomain);

const lists = {
  permitted_dns_domains: optional(
    domains,
    "`example.com` permits that name and all below it, and `.example.com` only those below it.",
  ),
  excluded_dns_domains: optional(domains, "DNS names to refuse, written in the same way."),
  permitted_ip_ranges: optional(ranges, "Ranges such as `10.0.0.0/8` or `2001:db8::/32`."),
  excluded_ip_ranges: optional(ranges, "Ranges to refuse. `0.0.0.0/0` and `::/0` together refuse every address."),
  permitted_email_addresses: optional(
    mailboxes,
    "`jane@example.com` permits one address, `example.com` all at that host, and `.example.com` all at hosts below it.",
  ),
  excluded_email_addresses: optional(mailboxes, "Email addresses to refuse, written in the same way."),
  permitted_uri_domains: optional(
    hosts,
    "`example.com` permits URIs with that host, and `.example.com` those below it.",
  ),
  excluded_uri_domains: optional(hosts, "Hosts of URIs to refuse, written in the same way."),
};

type Blocks = readonly Arguments<typeof lists>[];

export function constraintsOf([given]: Blocks): NameConstraints | undefined {
  if (!given) return undefined;
  const subtrees = (side: keyof NameConstraints) => [
    ...(given[`${side}_dns_domains`] ?? []).map(dnsDomain),
    ...(given[`${side}_ip_ranges`] ?? []).map(ipRange),
    ...(given[`${side}_email_addresses`] ?? []).map(mailboxOrDomain),
    ...(given[`${side}_uri_domains`] ?? []).map(uriDomain),
  ];
  return { permitted: subtrees("permitted"), excluded: subtrees("excluded") };
}

/** A block of empty lists reads as if it permitted nothing, and would permit everything. */
const limitsSomething = rule<Blocks>("have at least one entry in one of its lists", (blocks) =>
  blocks.every((given) => Object.values(given).some((list) => list?.length)),
);

/** No `rule`, which would wait until every name in the block is known. */
const onlyOnCa: Validator<Blocks> = {
  description: "be left out unless `is_ca_certificate` is true",
  references: ["is_ca_certificate"],
  check(blocks, { path, find }) {
    const isLeaf = find("is_ca_certificate").some(({ effective }) => effective === false);
    return isLeaf && Array.isArray(blocks) && blocks.length > 0 ? [invalid(path, onlyOnCa.description)] : [];
  },
};

export const nameConstraints = block.list(
  lists,
  "For a CA, limits the names in all certificates below it. Clients enforce this: the CA can still sign any name. " +
    "Each kind of name is limited on its own, so a kind with no entry in its permitted list is allowed unless it " +
    "is excluded. An exclusion wins over a permission. The extension is marked critical.",
  { max: 1, replace: true, validators: [onlyOnCa, limitsSomething] },
);
