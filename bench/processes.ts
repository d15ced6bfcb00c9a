import { globSync, readFileSync } from "node:fs";
import type { Running } from "../testing/index.ts";

export interface Usage {
  /** The largest resident size that any one process reached. */
  readonly peakMegabytes: number;
  /** Of all the processes together. */
  readonly cpuSeconds: number;
}

const SAMPLE_MS = 10;
const TICKS_PER_SECOND = 100;

/** Empty once the process has ended, and on any system but Linux. */
function procFile(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

export function megabytesOf(pid: number | string, field: "VmHWM" | "RssAnon"): number {
  return (Number(new RegExp(`${field}:\\s*(\\d+)`).exec(procFile(`/proc/${pid}/status`))?.[1] ?? 0) * 1024) / 1e6;
}

function cpuSecondsOf(pid: string): number {
  const [user = 0, system = 0] = procFile(`/proc/${pid}/stat`)
    .replace(/^.*\) /s, "")
    .split(" ")
    .slice(11, 13)
    .map(Number);
  return (user + system) / TICKS_PER_SECOND;
}

/** Samples the providers that a Terraform command starts. Sampling takes time, so no such run is timed. */
export async function watchProviders(terraform: Running): Promise<Usage> {
  const cpu = new Map<string, number>();
  let peakMegabytes = 0;
  const sampler = setInterval(() => {
    const children = globSync(`/proc/${terraform.pid}/task/*/children`).flatMap((file) => procFile(file).split(" "));
    // Between fork and exec, a child is still a copy of Terraform.
    for (const pid of children.filter((pid) => procFile(`/proc/${pid}/cmdline`).includes("terraform-provider-"))) {
      peakMegabytes = Math.max(peakMegabytes, megabytesOf(pid, "VmHWM"));
      cpu.set(pid, Math.max(cpu.get(pid) ?? 0, cpuSecondsOf(pid)));
    }
  }, SAMPLE_MS);
  (await terraform.done.finally(() => clearInterval(sampler))).succeeded();
  return { peakMegabytes, cpuSeconds: [...cpu.values()].reduce((sum, seconds) => sum + seconds, 0) };
}
