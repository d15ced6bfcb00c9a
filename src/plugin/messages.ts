// Converts between the core's values and the protocol's messages.
import type { MessageInitShape } from "@bufbuild/protobuf";
import { parseJson } from "../common/json.ts";
import type { Resource } from "../core/definitions/resource.ts";
import type { Diagnostic } from "../core/diagnostics.ts";
import { identityAttributes, identityOf } from "../core/lifecycle/identity.ts";
import type { Attributes } from "../core/schema/attribute.ts";
import { objectType } from "../core/schema/nested.ts";
import { valueFromJson } from "../core/values/json.ts";
import { decodeValue, encodeValue } from "../core/values/msgpack.ts";
import type { Path, Step } from "../core/values/path.ts";
import type { Type } from "../core/values/type.ts";
import { isObject, type Value, type ValueObject } from "../core/values/value.ts";
import { type DiagnosticSchema, type Encoded, type PathSchema, Severity } from "../gen/provider_pb.ts";

/** Terraform sends msgpack, but the protocol lets a client send JSON. */
export function decode(type: Type, encoded: Encoded | undefined): Value {
  if (!encoded?.json.length) return decodeValue(type, encoded?.msgpack);
  return valueFromJson(type, parseJson(Buffer.from(encoded.json).toString()));
}

export function decodeObject(attributes: Attributes, encoded: Encoded | undefined): ValueObject | null {
  const value = decode(objectType(attributes), encoded);
  return isObject(value) ? value : null;
}

export function encodeObject(attributes: Attributes, object: ValueObject | null) {
  return { msgpack: encodeValue(objectType(attributes), object) };
}

export function identityField(resource: Resource, state: ValueObject | null) {
  const identity = identityOf(resource, state);
  return identity ? { identity: { value: encodeObject(identityAttributes(resource), identity) } } : {};
}

/** The fields of every reply that carries a resource's state. */
export function stateFields(resource: Resource, state: ValueObject | null, notes: { bytes(): Uint8Array }) {
  return { state: encodeObject(resource.attributes, state), private: notes.bytes(), ...identityField(resource, state) };
}

export function pathMessage(path: Path): MessageInitShape<typeof PathSchema> {
  const selector = (step: Step) => {
    if (typeof step === "string") return { case: "attribute", value: step } as const;
    return typeof step === "number"
      ? ({ case: "index", value: BigInt(step) } as const)
      : ({ case: "key", value: step.key } as const);
  };
  return { steps: path.map((step) => ({ selector: selector(step) })) };
}

export function diagnosticMessage({
  severity,
  summary,
  detail,
  path,
}: Diagnostic): MessageInitShape<typeof DiagnosticSchema> {
  return {
    severity: severity === "error" ? Severity.ERROR : Severity.WARNING,
    summary: summary.toWellFormed(),
    detail: detail.toWellFormed(),
    ...(path && { path: pathMessage(path) }),
  };
}

export function renewalField(time: Date | undefined) {
  if (!time) return {};
  const seconds = Math.floor(time.getTime() / 1000);
  return { renewAt: { seconds: BigInt(seconds), nanos: (time.getTime() - seconds * 1000) * 1e6 } };
}
