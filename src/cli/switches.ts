// Variables meant for someone's own Node programs reach us through Terraform's environment. Some would print secrets,
// and one turns certificate checks off, so none may take effect. NODE_OPTIONS is turned off when packaging.

const SWITCH = /^(NODE_|GRPC_|DEBUG$|DEBUG_)/i;
/** Node has acted on these before our first line runs, and only a new start undoes that. */
const READ_AT_START = /^NODE_(DEBUG|DEBUG_NATIVE|V8_COVERAGE|USE_ENV_PROXY|USE_SYSTEM_CA)$/i;

export function needsCleanStart(env: NodeJS.ProcessEnv): boolean {
  // NODE_CHANNEL_FD and NODE_UNIQUE_ID, which a process manager leaves behind, show only by their effects: Node has
  // removed them. Listening loads the cluster module in any case.
  const cluster: object = process.getBuiltinModule("node:cluster");
  const takenForWorker = process.channel !== undefined || ("isWorker" in cluster && cluster.isWorker === true);
  return takenForWorker || Object.keys(env).some((name) => READ_AT_START.test(name) && env[name]);
}

export function removeSwitches(env: NodeJS.ProcessEnv): void {
  for (const name of Object.keys(env)) if (SWITCH.test(name)) delete env[name];
}
