/** When a request or certificate is issued again, and when it is not. */
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { newIdentity, withTrust } from "../../testing/pki/certificates.ts";
import { applicant, locallySigned, ours, request, selfSigned, theirs } from "../../testing/pki/issuing.ts";
import { UNKNOWN } from "../core/index.ts";
import { privateKeyOpenssh, privateKeyPkcs8 } from "../pki/private-key.ts";
import { trimmedSha1 } from "../pki/trimmed-sha1.ts";

const crlf = (text) => text.replaceAll("\n", "\r\n");
const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString();

/** Applies, and tells what happened. An update must keep what was issued. */
async function change(kind, resource, args) {
  const before = resource.state[kind.output];
  const { action } = await resource.converge(kind.config(args));
  assert.equal(resource.state[kind.output] !== before, action === "replace");
  return action;
}

for (const kind of [request, selfSigned, locallySigned]) {
  const { keyName, config, made, signedBy, writeOnly } = kind;

  describe(kind.type, () => {
    const spellings = [
      crlf(ours.keyPem),
      `# note\n${ours.keyPem}\n`,
      privateKeyPkcs8(ours.key),
      privateKeyOpenssh(ours.key),
    ];

    test("the same key never reissues, and another always does, however the old one was written", async () => {
      for (const text of spellings) {
        const resource = await made();
        assert.equal(await change(kind, resource, { [keyName]: text }), "update");
        assert.equal(await change(kind, resource, signedBy(theirs)), "replace");
      }
    });

    test("a key that is not known yet reissues", async () => {
      const resource = await made();
      const { action, errors } = await resource.apply(config({ [keyName]: UNKNOWN }), config());
      assert.deepEqual([action, errors], ["replace", ""]);
    });

    test("a key moves out of the state, and back, without a reissue", async () => {
      const resource = await made();
      assert.equal(await change(kind, resource, writeOnly(ours.keyPem, 1)), "update");
      assert.doesNotMatch(resource.stored, /PRIVATE KEY/);
      assert.equal(await change(kind, resource, {}), "update");
      assert.equal(await change(kind, resource, { ...signedBy(theirs), ...writeOnly(theirs.keyPem, 1) }), "replace");
      assert.equal(await change(kind, resource, {}), "replace");
    });

    test("a write-only key reissues when its version changes, and only then", async () => {
      const resource = await made(writeOnly(ours.keyPem, 1));
      for (const key of [theirs.keyPem, UNKNOWN]) {
        assert.partialDeepStrictEqual(await resource.plan(config(writeOnly(key, 1))), { action: "none", warnings: "" });
      }
      assert.equal((await resource.plan(config(writeOnly(ours.keyPem, UNKNOWN)))).action, "replace");
      assert.equal(await change(kind, resource, writeOnly(ours.keyPem, 2)), "replace");
    });

    test("reissuing with another write-only key under the same version warns", async () => {
      const resource = await made(writeOnly(ours.keyPem, 1));
      const warnings = async (key, version) => {
        const args = { ...signedBy(key === ours.keyPem ? ours : theirs), ...writeOnly(key, version) };
        const plan = await resource.plan(config({ ...args, allowed_uses: ["server_auth"] }));
        assert.equal(plan.action, "replace");
        return plan.warnings;
      };
      assert.match(await warnings(theirs.keyPem, 1), RegExp(`change ${keyName}_wo_version.*\\(at ${keyName}_wo\\)$`));
      for (const args of [
        [theirs.keyPem, 2],
        [ours.keyPem, 1],
        [UNKNOWN, 1],
      ])
        assert.equal(await warnings(...args), "");
    });

    test("a 3.x state is rewritten in place, and still notices real changes", async () => {
      const { state } = await made();
      const hashed = [keyName, ...(kind === locallySigned ? ["cert_request_pem", "ca_cert_pem"] : [])];
      const stored = {
        ...state,
        ...Object.fromEntries(hashed.map((name) => [name, trimmedSha1(state[name])])),
        subject: [{ common_name: "a", country: "", province: "", organization: "", street_address: [] }],
        is_ca_certificate: null,
        set_subject_key_id: null,
        dns_names: [],
      };
      const named =
        kind === locallySigned
          ? [
              [{ ca_cert_pem: crlf(ours.certPem) }, "update"],
              [{ cert_request_pem: theirs.requestPem }, "replace"],
            ]
          : [
              [{ subject: [{ common_name: "a", country: "" }] }, "update"],
              [{ subject: [{ common_name: "b" }] }, "replace"],
            ];
      for (const [args, expected] of [[{}, "update"], [signedBy(theirs), "replace"], ...named]) {
        const resource = kind.fresh();
        await resource.load(stored);
        assert.equal(await change(kind, resource, args), expected, JSON.stringify(args));
      }
    });
  });
}

test("a request or CA certificate reissues when it is another, not when it is written another way", async () => {
  const resource = await locallySigned.made();
  const older = applicant.requestPem.replaceAll("CERTIFICATE REQUEST", "NEW CERTIFICATE REQUEST");
  const untidy = { cert_request_pem: older, ca_cert_pem: crlf(ours.certPem + theirs.certPem) };
  assert.equal(await change(locallySigned, resource, untidy), "update");
  const renewed = { ca_cert_pem: (await newIdentity("ours", { key: ours.key })).certPem };
  assert.equal(await change(locallySigned, resource, renewed), "replace");
  assert.equal(await change(locallySigned, resource, { ...renewed, cert_request_pem: theirs.requestPem }), "replace");
});

test("a name that would be refused today does not fail the plan of what was already issued", async () => {
  const resource = await selfSigned.made();
  await resource.load({ ...resource.state, dns_names: ["my service"] });
  assert.equal(await change(selfSigned, resource, { dns_names: ["my service"] }), "none");
});

for (const kind of [selfSigned, locallySigned]) {
  describe(`${kind.type} is renewed`, () => {
    const ending = async (validity_end_time, args) => {
      const resource = await kind.made(args);
      await resource.load({ ...resource.state, validity_end_time });
      return resource;
    };

    test("when it is due by the planned hours", async () => {
      const cases = [
        [-1, 0, 0, "replace"],
        [1, 2, 2, "replace"],
        [3, 2, 2, "none"],
        [3, 2, 4, "replace"],
        [1, 2, 0, "update"],
      ];
      for (const [left, before, after, expected] of cases) {
        const resource = await ending(inHours(left), { early_renewal_hours: before });
        await resource.refresh();
        assert.equal(resource.state.ready_for_renewal, left <= before);
        assert.equal(await change(kind, resource, { early_renewal_hours: after }), expected);
        assert.equal(resource.state.ready_for_renewal, false);
      }
    });

    test("by a stored time with nanoseconds and a local offset", async () => {
      const local = (offset) => inHours(0).replace("Z", `456789${offset}`);
      assert.equal(await change(kind, await ending(local("+01:00")), {}), "replace");
      assert.equal(await change(kind, await ending(local("-01:00")), {}), "none");
      assert.match((await (await ending("soon")).plan(kind.config())).errors, /at validity_end_time/);
    });

    test("on every run, if it is due from the start", async () => {
      const [resource, config] = [kind.fresh(), kind.config({ early_renewal_hours: 24 })];
      assert.equal((await resource.apply({ ...config, validity_period_hours: UNKNOWN }, config)).errors, "");
      assert.equal(resource.state.ready_for_renewal, true);
      assert.equal((await resource.plan(config)).action, "replace");
    });

    test("not because early_renewal_hours is unknown, or no path limit is spelt another way", async () => {
      const resource = await kind.made();
      assert.equal((await resource.plan(kind.config({ early_renewal_hours: UNKNOWN }))).action, "update");
      assert.equal(await change(kind, resource, { max_path_length: -1 }), "update");
      assert.equal(await change(kind, resource, {}), "none");
      assert.equal(await change(kind, resource, { max_path_length: 0 }), "replace");
    });
  });
}

test("trust settings on the authority's certificate reissue nothing", async () => {
  const ca_cert_pem = withTrust(ours, "-addtrust serverAuth");
  assert.equal(await change(locallySigned, await locallySigned.made(), { ca_cert_pem }), "update");
});
