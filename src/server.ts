// Terraform's provider protocol. Each call is decoded, passed to the core, and encoded.
import { Failure } from "./common/failure.ts";
import type { BlockDefinition } from "./core/definitions/block.ts";
import type { Provider } from "./core/definitions/definers.ts";
import { hasError, toDiagnostic } from "./core/diagnostics.ts";
import { invokeAction } from "./core/lifecycle/action.ts";
import { readDataSource } from "./core/lifecycle/data-source.ts";
import { closeEphemeral, openEphemeral, renewEphemeral, validateEphemeral } from "./core/lifecycle/ephemeral.ts";
import { callFunction, functionError, parameterAt } from "./core/lifecycle/function.ts";
import { identityAttributes } from "./core/lifecycle/identity.ts";
import { listResources } from "./core/lifecycle/list.ts";
import { applyResource, planResource, readResource } from "./core/lifecycle/resource.ts";
import { type Call, createSession, type Session } from "./core/lifecycle/session.ts";
import { importState, moveState, parseStored, upgradeState } from "./core/lifecycle/stored-state.ts";
import { validate } from "./core/lifecycle/validate.ts";
import { openPrivateState } from "./core/private-state.ts";
import type { Attributes } from "./core/schema/attribute.ts";
import { encodeValue } from "./core/values/msgpack.ts";
import type { ValueObject } from "./core/values/value.ts";
import { type ConfigRequest, type Encoded, Provider as ProviderService } from "./gen/provider_pb.ts";
import { type Handlers, implement } from "./plugin/grpc.ts";
import { createLog } from "./plugin/log.ts";
import * as messages from "./plugin/messages.ts";
import { idOfCommand, isDestroying } from "./plugin/parent-command.ts";
import { runPlugin } from "./plugin/run.ts";
import { encodedSchema, functionsMessage, identitySchemasMessage } from "./plugin/schema-messages.ts";

const { decodeObject, encodeObject, stateFields } = messages;

type Block = BlockDefinition<Attributes>;
type Check<D> = (definition: D, config: ValueObject, call: Call) => Promise<void>;

function find<D extends { readonly name: string }>(definitions: readonly D[] | undefined, name: string): D {
  const definition = definitions?.find((candidate) => candidate.name === name);
  if (!definition) throw new Failure("Unknown type", `This provider has no ${name}.`);
  return definition;
}

const configOf = ({ attributes }: Block, encoded: Encoded | undefined) => decodeObject(attributes, encoded) ?? {};
const keyIn = (bytes: Uint8Array) => Buffer.from(bytes).toString();

/** Takes the diagnostics that have not been sent yet. */
const drain = (call: Call) => call.diagnostics.splice(0).map(messages.diagnosticMessage);

/** Protocol 6 for any provider. Each method decodes, calls the core, and encodes. */
export function providerHandlers(provider: Provider, session: Session): Handlers<typeof ProviderService> {
  /** A gRPC error would lose the state and the source location, so anything thrown becomes a diagnostic. */
  async function answer<R>(work: (call: Call) => R | Promise<R>, meta?: Encoded) {
    const call = session.begin({ meta: provider.meta ? decodeObject(provider.meta, meta) : null });
    const reply = await Promise.try(work, call).catch(call.fail);
    return { ...reply, diagnostics: drain(call) };
  }

  const validating =
    <D extends Block>(definitions: readonly D[] | undefined, check: Check<D> = validate) =>
    (request: ConfigRequest) =>
      answer((call) => {
        const definition = find(definitions, request.typeName);
        return check(definition, configOf(definition, request.config), call);
      });

  /** Terraform validates a list or an action only while variables are unknown, so their values are checked here. */
  async function validConfig(definition: Block, encoded: Encoded | undefined, call: Call) {
    const config = configOf(definition, encoded);
    await validate(definition, config, call);
    return hasError(call.diagnostics) ? undefined : config;
  }

  return {
    getProviderSchema: () => encodedSchema(provider),
    getResourceIdentitySchemas: () => identitySchemasMessage(provider),
    getFunctions: () => functionsMessage(provider),

    validateProviderConfig: ({ config }) => answer((call) => validate(provider, configOf(provider, config), call)),
    configureProvider: ({ config }) => answer(() => session.configure(configOf(provider, config))),
    stopProvider() {
      session.stop();
      return {};
    },

    validateResourceConfig: ({ typeName, config, capabilities }) =>
      answer((call) => {
        const resource = find(provider.resources, typeName);
        const client = { writeOnlyAllowed: capabilities?.writeOnlyAttributesAllowed ?? false };
        return validate(resource, configOf(resource, config), call, client);
      }),

    upgradeResourceState: ({ typeName, version, stored }) =>
      answer(() => {
        const resource = find(provider.resources, typeName);
        const state = upgradeState(resource, parseStored(stored?.json), Number(version));
        return { state: encodeObject(resource.attributes, state) };
      }),

    upgradeResourceIdentity: ({ typeName, stored }) =>
      answer(() => messages.identityField(find(provider.resources, typeName), parseStored(stored?.json))),

    readResource: (request) =>
      answer(async (call) => {
        const resource = find(provider.resources, request.typeName);
        const notes = openPrivateState(request.private);
        const state = decodeObject(resource.attributes, request.state);
        return stateFields(resource, state && (await readResource(resource, state, notes, call)), notes);
      }, request.meta),

    planResourceChange: (request) =>
      answer(async (call) => {
        const resource = find(provider.resources, request.typeName);
        const notes = openPrivateState(request.private);
        const [config, prior] = [request.config, request.prior].map((part) => decodeObject(resource.attributes, part));
        if (!config) {
          if (prior) await resource.planDelete?.(prior, call.context({ private: notes }));
          return stateFields(resource, null, notes);
        }
        const saved = openPrivateState(request.savedPrivate);
        const { planned, replace } = await planResource(resource, { config, prior: prior ?? null, saved }, notes, call);
        return { ...stateFields(resource, planned, notes), replace: replace.map(messages.pathMessage) };
      }, request.meta),

    applyResourceChange: (request) =>
      answer(async (call) => {
        const resource = find(provider.resources, request.typeName);
        const notes = openPrivateState(request.private);
        const part = (encoded: Encoded | undefined) => decodeObject(resource.attributes, encoded);
        const change = { prior: part(request.prior), planned: part(request.planned), config: part(request.config) };
        return stateFields(resource, await applyResource(resource, change, notes, call), notes);
      }, request.meta),

    importResourceState: ({ typeName, id, identity }) =>
      answer(async (call) => {
        const resource = find(provider.resources, typeName);
        const notes = openPrivateState();
        const source = decodeObject(identityAttributes(resource), identity?.value) ?? id;
        const state = await importState(resource, source, notes, call);
        return { imported: [{ typeName, ...stateFields(resource, state, notes) }] };
      }),

    moveResourceState: ({ typeName, sourceTypeName, sourceVersion, sourceState, sourcePrivate }) =>
      answer(({ warn }) => {
        const resource = find(provider.resources, typeName);
        const notes = openPrivateState(sourceTypeName === typeName ? sourcePrivate : undefined);
        const source = {
          typeName: sourceTypeName,
          version: Number(sourceVersion),
          stored: parseStored(sourceState?.json),
        };
        const context = { private: notes, sourcePrivate: openPrivateState(sourcePrivate), warn };
        return stateFields(resource, moveState(resource, source, context), notes);
      }),

    validateDataResourceConfig: validating(provider.dataSources),
    readDataSource: ({ typeName, config, meta }) =>
      answer(async (call) => {
        const source = find(provider.dataSources, typeName);
        return { state: encodeObject(source.attributes, await readDataSource(source, configOf(source, config), call)) };
      }, meta),

    validateEphemeralResourceConfig: validating(provider.ephemerals, validateEphemeral),
    openEphemeralResource: ({ typeName, config }) =>
      answer(async (call) => {
        const ephemeral = find(provider.ephemerals, typeName);
        const { result, key = "", renewAt } = await openEphemeral(ephemeral, configOf(ephemeral, config), call);
        return {
          result: encodeObject(ephemeral.attributes, result),
          private: Buffer.from(key),
          ...messages.renewalField(renewAt),
        };
      }),
    renewEphemeralResource: async (request) => ({
      private: request.private,
      ...messages.renewalField(await renewEphemeral(keyIn(request.private), session.begin())),
    }),
    closeEphemeralResource: (request) => answer((call) => closeEphemeral(keyIn(request.private), call)),

    validateListResourceConfig: validating(provider.lists),
    async listResource(request, { send, cancelled }) {
      const call = session.begin({ cancelled });
      await Promise.try(async () => {
        const list = find(provider.lists, request.typeName);
        const config = await validConfig(list, request.config, call);
        if (!config) return;
        for await (const { displayName, state } of listResources(list, config, Number(request.limit), call)) {
          cancelled.throwIfAborted();
          const whole = request.includeResource && { state: encodeObject(list.resource.attributes, state) };
          await send({
            displayName,
            ...messages.identityField(list.resource, state),
            ...whole,
            diagnostics: drain(call),
          });
        }
      }).catch(call.fail);
      if (call.diagnostics.length > 0) await send({ diagnostics: drain(call) });
    },

    validateActionConfig: validating(provider.actions),
    planAction: validating(provider.actions),
    async invokeAction(request, { send, cancelled }) {
      const call = session.begin({ cancelled });
      const progress = (message: string) => void send({ event: { case: "progress", value: { message } } });
      await Promise.try(async () => {
        const action = find(provider.actions, request.typeName);
        const config = await validConfig(action, request.config, call);
        if (config) await invokeAction(action, config, progress, call);
      }).catch(call.fail);
      await send({ event: { case: "completed", value: { diagnostics: drain(call) } } });
    },

    async callFunction(request) {
      const outcome = await Promise.try(async () => {
        const definition = find(provider.functions, request.name);
        const args = request.arguments.map((encoded, index) =>
          messages.decode(parameterAt(definition, index).type, encoded),
        );
        const called = await callFunction(definition, args);
        return "error" in called ? called : { result: { msgpack: encodeValue(definition.returns, called.result) } };
      }).catch((error) => ({ error: functionError(toDiagnostic(error)) }));
      if ("result" in outcome) return outcome;
      const { text, argument } = outcome.error;
      return { error: { text, ...(argument !== undefined && { argument: BigInt(argument) }) } };
    },
  };
}

/** Serves a provider to Terraform until it is done with us. See `Plugin` for `reattachAs`. */
export function serve(provider: Provider, reattachAs?: readonly string[]): Promise<void> {
  const log = createLog(process.env);
  const session = createSession(provider, { env: process.env, log, isDestroying, idOfCommand });
  const service = implement(ProviderService, providerHandlers(provider, session));
  return runPlugin({
    service,
    log,
    wasStopped: session.wasStopped,
    cleanUp: session.close,
    reattachAs,
  });
}
