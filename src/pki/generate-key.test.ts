import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { generateKey } from "./generate-key.ts";
import { KEY_DEFAULTS, RSA_BITS, specOf } from "./key-spec.ts";

/** Runs a program that has `generateKey` and `rsa(bits)`, and tells how it ended. */
async function ending(program) {
  const source = `
    import { generateKey } from ${JSON.stringify(import.meta.resolve("./generate-key.ts"))};
    const rsa = (rsaBits) => ({ algorithm: "RSA", rsaBits });
    ${program}`;
  const [code, signal] = await once(spawn(process.execPath, ["--input-type=module", "-e", source]), "exit");
  return signal ?? code;
}

test("RSA keys have the size asked for, with or without a race", async () => {
  for (const rsaBits of [RSA_BITS.least, 3072]) {
    const spec = { ...KEY_DEFAULTS, algorithm: "RSA", rsaBits };
    assert.deepEqual(specOf(await generateKey(spec)), spec);
  }
});

test("nothing is generated once the signal is aborted", async () => {
  const reason = new Error("stopped");
  await assert.rejects(generateKey({ ...KEY_DEFAULTS, algorithm: "ED25519" }, AbortSignal.abort(reason)), reason);
});

test("a process does not wait for an aborted generation when it exits", async () => {
  const program = `await generateKey(rsa(${RSA_BITS.most}), AbortSignal.timeout(1)).catch(() => process.exit(7));`;
  assert.equal(await ending(program), "SIGKILL");
});

test("a process with no abandoned generation keeps its exit code", async () => {
  assert.equal(await ending("await generateKey(rsa(1024)); process.exit(7);"), 7);
});
