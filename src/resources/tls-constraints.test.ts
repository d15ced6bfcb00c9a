/** `name_constraints` and `crl_distribution_points`, as OpenSSL reads them. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { newIdentity, opensslIdentity } from "../../testing/pki/certificates.ts";
import { locallySigned, ours, selfSigned } from "../../testing/pki/issuing.ts";
import { tool } from "../../testing/pki/keys.ts";
import { UNKNOWN } from "../core/index.ts";

const limitedTo = (lists) => ({ is_ca_certificate: true, allowed_uses: ["cert_signing"], name_constraints: [lists] });
const textOf = ({ state }) => tool("openssl x509 -in cert -noout -text", { cert: state.cert_pem });

const LISTS = {
  permitted_dns_domains: ["inside.test", ".below.test"],
  excluded_dns_domains: ["secret.inside.test"],
  permitted_ip_ranges: ["10.0.0.0/9", "2001:db8::/33"],
  excluded_ip_ranges: ["10.0.0.1/32"],
  permitted_email_addresses: ["inside.test", "jane@outside.test"],
  excluded_email_addresses: ["root@inside.test"],
  permitted_uri_domains: [".inside.test"],
  excluded_uri_domains: ["secret.inside.test"],
};

const NAMES = {
  ": OK": [
    "DNS:inside.test,DNS:a.inside.test,DNS:a.below.test,IP:10.127.255.255,IP:2001:db8:7fff::1," +
      "email:ann@inside.test,email:jane@outside.test,URI:spiffe://a.inside.test/x",
  ],
  "permitted subtree violation": [
    "DNS:notinside.test",
    "DNS:below.test",
    "IP:10.128.0.0",
    "IP:2001:db8:8000::",
    "email:ann@outside.test",
    "URI:spiffe://inside.test/x",
  ],
  "excluded subtree violation": [
    "DNS:a.secret.inside.test",
    "IP:10.0.0.1",
    "email:root@inside.test",
    "URI:https://secret.inside.test/",
  ],
};

for (const kind of ["RSA", "P256", "ED25519"]) {
  test(`OpenSSL holds a root and an intermediate to every list: ${kind}`, async () => {
    const { keyPem, requestPem } = await newIdentity("limited", { kind, altNames: [] });
    const subject = [{ common_name: "limited" }];
    const root = await selfSigned.made({ ...limitedTo(LISTS), subject, private_key_pem: keyPem });
    const middle = await locallySigned.made({ ...limitedTo(LISTS), cert_request_pem: requestPem });
    const files = { root: root.state.cert_pem, middle: middle.state.cert_pem, top: ours.certPem };
    // Both have one name and one key, so a leaf chains to either.
    const issuer = { keyPem, certPem: files.root };
    const verify =
      "openssl verify -CAfile root leaf 2>&1; echo; openssl verify -CAfile top -untrusted middle leaf 2>&1";
    for (const [expected, names] of Object.entries(NAMES)) {
      for (const name of names) {
        const leaf = await opensslIdentity("leaf", [`subjectAltName=${name}`], { issuer });
        const said = tool(`${verify} || true`, { ...files, leaf: leaf.certPem });
        assert.equal(said.split(expected).length, 3, `${name}: ${said}`);
      }
    }
  });
}

for (const { type, made, config, fresh } of [selfSigned, locallySigned]) {
  test(`${type} writes both extensions only when asked, and a change of either replaces it`, async () => {
    const resource = await made();
    assert.doesNotMatch(textOf(resource), /Name Constraints|CRL Distribution/);
    const { name_constraints: _, crl_distribution_points: __, ...released } = resource.state;
    await resource.load(released);
    assert.equal((await resource.plan(config())).action, "none");
    assert.notEqual((await resource.plan(config({ crl_distribution_points: [] }))).action, "replace");

    const crl_distribution_points = ["http://a.test/ca.crl", "ldap:///cn=CA?certificateRevocationList"];
    assert.equal((await resource.converge(config({ crl_distribution_points }))).action, "replace");
    assert.match(textOf(resource), /Points: *\s+Full Name:\s+URI:http:\/\/a.test\/ca.crl\s+Full Name:\s+URI:ldap:/);
    for (const domain of ["a.test", "b.test"]) {
      assert.equal((await resource.converge(config(limitedTo({ excluded_dns_domains: [domain] })))).action, "replace");
      assert.match(textOf(resource), new RegExp(`Name Constraints: critical\\s+Excluded:\\s+DNS:${domain}\\n`));
    }
  });

  test(`${type} refuses at plan what would not limit as it seems to`, async () => {
    const each = (list, texts, expected) => texts.map((text) => [limitedTo({ [list]: [text] }), expected]);
    for (const [args, expected] of [
      [{ name_constraints: [LISTS] }, /unless `is_ca_certificate` is true/],
      [{ name_constraints: [{ permitted_dns_domains: UNKNOWN }] }, /unless `is_ca_certificate` is true/],
      [limitedTo({}), /at least one entry/],
      [limitedTo({ permitted_dns_domains: [] }), /at least one entry/],
      ...each("excluded_dns_domains", ["", "*.a.test", "a.test.", "a..test", "a.test ", "10.0.0.1"], /Invalid domain/),
      ...each("excluded_dns_domains", ["bücher.test"], /xn--bcher-kva.test/),
      ...each("excluded_uri_domains", ["https://a.test", "a.test:443"], /Invalid domain/),
      ...each("excluded_email_addresses", ["@a.test", "a@", "a@b@c", "Jane <a@b.test>"], /Invalid (domain|email)/),
      ...each("excluded_ip_ranges", ["10.0.0.1", "10.0.0.0/33", "::/129", "10.0.0.1/8", "a/8"], /Invalid IP range/),
      ...["", "a.test/ca.crl", "http://a b/"].map((url) => [{ crl_distribution_points: [url] }, /must be a URL/]),
    ]) {
      assert.match((await fresh().plan(config(args))).errors, expected, JSON.stringify(args));
    }
  });
}
