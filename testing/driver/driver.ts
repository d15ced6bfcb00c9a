// Runs a provider in this process as Terraform would run it: the same handlers and encodings, without gRPC.
import { join } from "node:path";
import { create } from "@bufbuild/protobuf";
import { parameterAt } from "../../src/core/lifecycle/function.ts";
import { createSession } from "../../src/core/lifecycle/session.ts";
import { decodeValue, encodeValue } from "../../src/core/values/msgpack.ts";
import { Provider as ProviderService } from "../../src/gen/provider_pb.ts";
import { providerHandlers } from "../../src/server.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { DrivenResource } from "./driven-resource.ts";
import { decodeBlock, encodeBlock, outcomeOf } from "./wire.ts";

const dataFolders = scratchFolder("data");
let drivers = 0;

export class Driver {
  /** Every line that the provider logged. */
  logged = [];
  /** In place of `.terraform`. */
  dataFolder = join(dataFolders, String(++drivers));
  /** As Terraform 1.16, which gives the plan of an apply the notes of the saved one. */
  storesPlannedPrivate = false;
  /** Set it to make the processes from now on those of one Terraform command. */
  command;
  #process;
  provider;
  /** The provider block and the environment. Changes count from the next process. */
  config;
  env;

  constructor(provider, { config = {}, env = {} } = {}) {
    Object.assign(this, { provider, config, env });
  }

  /** Runs work in one configured process, then ends it. Outside of this, each step gets a process of its own. */
  async run(work) {
    if (this.#process) return work();
    const { command } = this;
    const session = createSession(this.provider, {
      env: { TF_DATA_DIR: this.dataFolder, ...this.env },
      log: (_, line) => this.logged.push(line),
      idOfCommand: command && (() => command),
    });
    this.#process = providerHandlers(this.provider, session);
    try {
      const config = encodeBlock(this.provider, this.config);
      const checked = outcomeOf(await this.send("validateProviderConfig", { config }));
      const { errors } = checked.errors ? checked : outcomeOf(await this.send("configureProvider", { config }));
      if (errors) throw new Error(errors);
      return await work();
    } finally {
      this.#process = undefined;
      await session.close();
    }
  }

  /** One call of the protocol, by its name in camel case. */
  send(method, request = {}, stream = undefined) {
    return this.run(() => this.#process[method](create(ProviderService.method[method].input, request), stream));
  }

  find(kind, name) {
    const definition = this.provider[kind].find((candidate) => candidate.name === name);
    if (!definition) throw new Error(`${name} is not among the ${kind}`);
    return definition;
  }

  /** One instance of a managed resource, with a state of its own. */
  resource(name) {
    return new DrivenResource(this, this.find("resources", name));
  }

  async #validated(kind, validation, name, config, then) {
    const definition = this.find(kind, name);
    const request = { typeName: name, config: encodeBlock(definition, config) };
    return this.run(async () => {
      const checked = await this.send(validation, request);
      return outcomeOf(checked).errors ? outcomeOf(checked) : then(definition, request, checked);
    });
  }

  /** Reads a data source. Gives `state`, `errors` and `warnings`. */
  data(name, config) {
    return this.#validated(
      "dataSources",
      "validateDataResourceConfig",
      name,
      config,
      async (source, request, checked) => {
        const reply = await this.send("readDataSource", request);
        return { ...outcomeOf(checked, reply), state: decodeBlock(source, reply.state) };
      },
    );
  }

  /** Opens an ephemeral resource. Gives `result`, `renewAt`, `renew()` and `close()`, which need an enclosing `run`. */
  open(name, config) {
    return this.#validated(
      "ephemerals",
      "validateEphemeralResourceConfig",
      name,
      config,
      async (type, request, checked) => {
        const reply = await this.send("openEphemeralResource", request);
        const held = { typeName: name, private: reply.private };
        const timeOf = ({ renewAt }) => renewAt && new Date(Number(renewAt.seconds) * 1000 + renewAt.nanos / 1e6);
        return {
          ...outcomeOf(checked, reply),
          result: decodeBlock(type, reply.result),
          renewAt: timeOf(reply),
          renew: async () => timeOf(await this.send("renewEphemeralResource", held)),
          close: async () => outcomeOf(await this.send("closeEphemeralResource", held)),
        };
      },
    );
  }

  /** Calls a function. Gives `result`, or `error` and the index of its `argument`. */
  async call(name, ...args) {
    const definition = this.find("functions", name);
    const encoded = args.map((value, index) => ({ msgpack: encodeValue(parameterAt(definition, index).type, value) }));
    const { result, error } = await this.send("callFunction", { name, arguments: encoded });
    if (!error) return { result: decodeValue(definition.returns, result.msgpack) };
    return { error: error.text, argument: error.argument === undefined ? undefined : Number(error.argument) };
  }

  async #streamed(method, definition, config, more = {}) {
    const events = [];
    const stream = { send: async (event) => void events.push(event), cancelled: new AbortController().signal };
    await this.send(method, { typeName: definition.name, config: encodeBlock(definition, config), ...more }, stream);
    return events;
  }

  /** Runs a list. Gives the states that it `found`. */
  async list(name, config, limit = 100) {
    const list = this.find("lists", name);
    const events = await this.#streamed("listResource", list, config, { limit: BigInt(limit), includeResource: true });
    const found = events.filter((event) => event.identity).map((event) => decodeBlock(list.resource, event.state));
    return { ...outcomeOf(...events), found };
  }

  /** Invokes an action. Gives its `progress` messages. */
  async invoke(name, config) {
    const events = (await this.#streamed("invokeAction", this.find("actions", name), config)).map(({ event }) => event);
    return { ...outcomeOf(events.at(-1).value), progress: events.slice(0, -1).map(({ value }) => value.message) };
  }
}
