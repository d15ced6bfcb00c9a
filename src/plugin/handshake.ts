import { Failure } from "../common/failure.ts";

export const MAGIC_COOKIE = "d602bf8f470bc67ca7faa0386276bbdd4330efaf76d1a219cb4d6991ca9872b2";
const PROTOCOL = 6;

export interface Address {
  readonly network: "unix" | "tcp";
  readonly address: string;
}

/** The cookie is no secret and no protection. It only tells Terraform from a person at a terminal. */
export function startedByTerraform(env: NodeJS.ProcessEnv): boolean {
  return env.TF_PLUGIN_MAGIC_COOKIE === MAGIC_COOKIE;
}

export function checkProtocol({ PLUGIN_PROTOCOL_VERSIONS: offered }: NodeJS.ProcessEnv): void {
  if (!offered || offered.split(",").includes(String(PROTOCOL))) return;
  throw new Failure("Terraform is too old", `This provider speaks plugin protocol ${PROTOCOL}, as Terraform 1.0 does.`);
}

/** The line that tells Terraform where to connect, and which certificate to expect there. */
export function handshakeLine({ network, address }: Address, certificate: Uint8Array = new Uint8Array()): string {
  const unpadded = Buffer.from(certificate).toString("base64").replace(/=+$/, "");
  return [1, PROTOCOL, network, address, "grpc", unpadded].join("|");
}

/** The value of `TF_REATTACH_PROVIDERS` that makes Terraform use a running process for these provider addresses. */
export function reattachSetting({ network, address }: Address, sources: readonly string[], pid: number): string {
  // Terraform honours the protocol version only with `Test`.
  const entry = {
    Protocol: "grpc",
    ProtocolVersion: PROTOCOL,
    Pid: pid,
    Test: true,
    Addr: { Network: network, String: address },
  };
  return JSON.stringify(Object.fromEntries(sources.map((source) => [source, entry])));
}
