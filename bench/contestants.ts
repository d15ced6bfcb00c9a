import { join } from "node:path";
import type { DROP_IN_VERSIONS } from "../src/cli/addresses.ts";
import { executable, Running, requiredProviders, scratchFolder, Terraform } from "../testing/index.ts";
import { officialProvider } from "../testing/programs/pinned.ts";
import { mirrorAtDropInAddresses, officialMirror } from "../testing/terraform/official-mirror.ts";
import { officialFolder } from "./settings.ts";
import type { Block, Workload } from "./workloads.ts";

type Shape = Pick<Workload, "blocks" | "officialBlocks" | "oneAddress" | "stateInMemory">;

export interface Contestant {
  readonly name: string;
  /** Filesystem mirrors, from which `terraform init` installs as it does for a user. */
  readonly mirrors: readonly string[];
  configuration(shape: Shape): string;
}

const written = ({ kind, type, count, body }: Block, more = "") =>
  `${kind} "${type}" "it" {\ncount = ${count}\n${more}\n${body}\n}\n`;

export async function ours(): Promise<Contestant> {
  const mirror = scratchFolder("mirror");
  (await new Running([executable, "install", "--dir", mirror], { env: {} }).done).succeeded();
  return {
    name: "tlsvault",
    mirrors: [mirror],
    configuration({ blocks, oneAddress }) {
      const names = oneAddress ? ["tlsvault"] : new Set(blocks.map(({ type }) => type.replace(/_.*/, "")));
      return (
        requiredProviders(...names) +
        blocks.map((block) => written(block, oneAddress ? "provider = tlsvault" : "")).join("")
      );
    },
  };
}

type OfficialType = keyof typeof DROP_IN_VERSIONS;

export function officialExecutable(type: OfficialType): string {
  return officialFolder ? join(officialFolder, `terraform-provider-${type}`) : officialProvider(type);
}

export function official(): Contestant {
  const mirror = mirrorAtDropInAddresses({ tls: officialExecutable("tls"), vault: officialExecutable("vault") });
  return {
    name: "official",
    mirrors: [mirror, officialMirror(["random"])],
    configuration: ({ blocks, officialBlocks = blocks }) => officialBlocks.map((block) => written(block)).join(""),
  };
}

/** Terraform's built-in resource on the same graph, which does no work and needs no process. */
export function baseline(): Contestant {
  const standIn = ({ count }: Block, index: number) => {
    const input = index === 0 ? "count.index" : `terraform_data.it${index - 1}[count.index].id`;
    return `resource "terraform_data" "it${index}" {\ncount = ${count}\ninput = ${input}\n}\n`;
  };
  return {
    name: "terraform_data",
    mirrors: [scratchFolder("mirror")],
    configuration: ({ blocks }) => blocks.map(standIn).join(""),
  };
}

/** The tests collect less garbage than a user's Terraform does, and the official providers would too. */
const GO_DEFAULT_GC = "100";

export async function workspaceFor(contestant: Contestant, shape: Shape): Promise<Terraform> {
  const tf = new Terraform({ executable: false, env: { GOGC: GO_DEFAULT_GC } }).write(
    `variable "mount" {}\n${contestant.configuration(shape)}`,
  );
  if (shape.stateInMemory) tf.write('terraform {\n  backend "inmem" {}\n}\n', "backend.tf");
  await tf.run("init", ...contestant.mirrors.map((mirror) => `-plugin-dir=${mirror}`));
  return tf;
}
