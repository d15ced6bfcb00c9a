import assert from "node:assert/strict";
import { test } from "node:test";
import { Driver } from "../../../testing/driver/driver.ts";
import { sampleProvider } from "../../../testing/driver/sample-provider.ts";
import { Dynamic, t, UNKNOWN } from "../index.ts";
import { openPrivateState } from "../private-state.ts";

const driver = new Driver(sampleProvider);
const everything = () => driver.resource("tlsvault_everything");

test("an object that is left out is made of its children's defaults, at any depth", async () => {
  const { planned } = await everything().plan({});
  assert.deepEqual(planned.client, { timeout: 30, note: null, retry: { attempts: 3, serial: UNKNOWN } });
  assert.deepEqual(planned.group_block, { level: 5 });
  assert.deepEqual(planned.named, { first: { label: "first", weight: 1, pinned: null, serial: UNKNOWN } });
  assert.equal(planned.one, null);
  assert.equal(planned.single_block, null);
});

test("a derived default follows its source, and is unknown while that is", async () => {
  const urlFor = async (config) => (await everything().plan(config)).planned.url;
  assert.equal(await urlFor({}), "https://localhost");
  assert.equal(await urlFor({ host: "a" }), "https://a");
  assert.equal(await urlFor({ host: UNKNOWN }), UNKNOWN);
  assert.equal(await urlFor({ host: UNKNOWN, url: "" }), "");
});

test("removing an argument brings its default back", async () => {
  const resource = everything();
  await resource.converge({ client: { timeout: 5, note: "" } });
  assert.equal((await resource.converge({})).action, "update");
  assert.deepEqual(resource.state.client, { timeout: 30, note: null, retry: { attempts: 3, serial: "#3" } });
});

test("computed values stay with their objects, in a set too", async () => {
  const resource = everything();
  await resource.converge({ bag: [{ label: "a" }, { label: "b" }] });
  const { planned } = await resource.plan({ bag: [{ label: "c" }, { label: "a" }] });
  assert.deepEqual(
    planned.bag.map(({ serial }) => serial),
    [UNKNOWN, "#a"],
  );
});

test("rewritten JSON plans nothing, and an empty text is not null", async () => {
  const resource = everything();
  await resource.converge({ document: '{"a":1,"b":[]}' });
  assert.equal((await resource.plan({ document: '{ "b": [], "a": 1.0 }' })).action, "none");
  assert.equal((await resource.plan({ document: '{"a":2,"b":[]}' })).action, "update");
  assert.equal((await resource.plan({ document: '{"a":1,"b":[]}', text: "" })).action, "update");
});

test("replacement is asked for at the attribute, in every mode of nesting", async () => {
  const resource = everything();
  const items = (pinned, weight = 1) => {
    const item = { label: "a", pinned, weight };
    return { one: item, many: [item], bag: [item], named: { k: item }, list_block: [{ label: "b", inner: [item] }] };
  };
  await resource.converge(items("x"));
  assert.equal((await resource.plan(items("x", 2))).action, "update");
  const everywhere = ["one.pinned", "many[0].pinned", "bag", 'named["k"].pinned', "list_block[0].inner[0].pinned"];
  assert.deepEqual((await resource.plan(items("y"))).replace, everywhere);
  assert.deepEqual((await resource.plan(items(UNKNOWN))).replace, everywhere);
  assert.deepEqual((await resource.plan({ ...items("x"), many: [] })).replace, ["many[0].pinned"]);
  assert.deepEqual((await resource.plan({ ...items("x"), many: UNKNOWN })).replace, ["many"]);
});

test("write-only values reach the handler and nothing else, even if it returns them", async () => {
  const resource = everything();
  await resource.converge({ secret_wo: "hunter2", single_block: { label: "a", hidden_wo: "hunter22" } });
  assert.equal(resource.state.id, "7:8");
  assert.doesNotMatch(resource.stored, /hunter/);
});

test("a null that has a type is planned with it", async () => {
  const anything = new Dynamic({ kind: t.string.kind }, null);
  assert.deepEqual((await everything().plan({ anything })).planned.anything, anything);
});

test("a result that breaks the plan names the attribute as the provider's bug, and is still recorded", async () => {
  for (const [fault, attribute] of [
    ["changes an argument", "fault"],
    ["forgets an attribute", "id"],
    ["returns the wrong type", "id"],
  ]) {
    const resource = driver.resource("tlsvault_faulty");
    assert.match(
      (await resource.apply({ fault })).errors,
      new RegExp(`${attribute}.*bug in the provider.*\\(at ${attribute}\\)`),
    );
    assert.ok(resource.state && resource.tainted, fault);
  }
});

test("an unexpected error is named, and not quoted", async () => {
  const resource = driver.resource("tlsvault_faulty");
  const { errors } = await resource.apply({ fault: "throws a secret" });
  assert.match(errors, /SyntaxError.*bug in the provider/);
  assert.doesNotMatch(errors, /hunter/);
  assert.equal(resource.state, null);
});

test("a failure after a checkpoint records how far it got", async () => {
  const resource = driver.resource("tlsvault_faulty");
  assert.match((await resource.apply({ fault: "fails half-way" })).errors, /Half-way/);
  assert.deepEqual(resource.state, { fault: "fails half-way", id: "half" });
});

test("a state is upgraded from any earlier version, and refused from a later one", async () => {
  const big = 2n ** 63n - 1n;
  for (const [version, name] of ["first", "second", "third"].entries()) {
    const resource = driver.resource("tlsvault_versioned");
    await resource.load({ [name]: big, dropped: true }, version);
    assert.deepEqual(resource.state, { third: big, added: "new" });
    assert.equal((await resource.plan({ third: big })).action, "none");
  }
  assert.match((await driver.resource("tlsvault_versioned").load({}, 3)).errors, /version 3.*reads up to 2/);
});

test("a move is taken from the same type of another provider, and from no other type", async () => {
  const resource = driver.resource("tlsvault_versioned");
  assert.match((await resource.moveFrom("constructor", {})).errors, /not from constructor/);
  await resource.moveFrom("tlsvault_versioned", { second: 1 }, 1);
  assert.equal(resource.state.third, 1);
  assert.match((await resource.import("x")).errors, /cannot be imported/);
});

test("private state goes back as it came, whoever wrote it, unless a handler changes it", () => {
  for (const foreign of ["null", "not JSON", '{"schema_version":"1"}']) {
    const notes = openPrivateState(Buffer.from(foreign));
    notes.set("ours", undefined);
    assert.equal(String(notes.bytes()), foreign);
    notes.set("ours", 1);
    assert.equal(openPrivateState(notes.bytes()).get("ours"), 1);
  }
});
