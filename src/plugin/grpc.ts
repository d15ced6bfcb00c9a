import {
  create,
  type DescMessage,
  type DescMethod,
  type DescService,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from "@bufbuild/protobuf";
import {
  type Server,
  type ServerUnaryCall,
  type ServerWritableStream,
  type sendUnaryData,
  status,
} from "@grpc/grpc-js";
import { toDiagnostic } from "../core/diagnostics.ts";

/** A reply, or the bytes of one that was encoded ahead of time. */
export type Reply<Output extends DescMessage> = MessageInitShape<Output> | Uint8Array;

export interface Stream<Output extends DescMessage> {
  /** Resolves when there is room for more, so that a slow reader holds the writer back. */
  send(message: Reply<Output>): Promise<void>;
  readonly cancelled: AbortSignal;
}

type Handler<M> = M extends { input: infer Input extends DescMessage; output: infer Output extends DescMessage }
  ? M extends { methodKind: "unary" }
    ? (request: MessageShape<Input>) => Reply<Output> | Promise<Reply<Output>>
    : (request: MessageShape<Input>, stream: Stream<Output>) => Promise<void>
  : never;

/** One handler for each method of a service, typed by its descriptor. */
export type Handlers<S extends DescService> = { readonly [Name in keyof S["method"]]: Handler<S["method"][Name]> };

/** A service, ready to be added to a server. */
export type Service = (server: Server) => void;

type AnyHandler = (request: unknown, stream?: Stream<DescMessage>) => unknown;

export function encodeMessage<D extends DescMessage>(schema: D, message: Reply<D>): Buffer {
  const bytes = message instanceof Uint8Array ? message : toBinary(schema, create(schema, message));
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Handlers report their own failures as diagnostics. This is for what is left, and shows no more than they would. */
const internal = (error: unknown) => ({ code: status.INTERNAL, details: toDiagnostic(error).detail });

function unary(handler: AnyHandler) {
  return (call: ServerUnaryCall<unknown, unknown>, respond: sendUnaryData<unknown>) => {
    Promise.try(handler, call.request).then(
      (reply) => respond(null, reply),
      (error) => respond(internal(error)),
    );
  };
}

function streaming(handler: AnyHandler) {
  return (call: ServerWritableStream<unknown, unknown>) => {
    const cancel = new AbortController();
    let resume = () => {};
    call.on("drain", () => resume());
    call.on("cancelled", () => {
      cancel.abort();
      resume();
    });
    const send = async (message: unknown) => {
      if (cancel.signal.aborted || call.write(message)) return;
      await new Promise<void>((resolve) => {
        resume = resolve;
      });
    };
    Promise.try(handler, call.request, { send, cancelled: cancel.signal }).then(
      () => call.end(),
      (error) => call.emit("error", internal(error)),
    );
  };
}

function register(server: Server, { parent, name, methodKind, input, output }: DescMethod, handler: AnyHandler): void {
  const isUnary = methodKind === "unary";
  server.register(
    `/${parent.typeName}/${name}`,
    isUnary ? unary(handler) : streaming(handler),
    (reply: unknown) => encodeMessage(output, reply as Reply<DescMessage>),
    (bytes) => fromBinary(input, bytes, { readUnknownFields: false }),
    isUnary ? "unary" : "serverStream",
  );
}

export function implement<S extends DescService>(service: S, handlers: Handlers<S>): Service {
  return (server) => {
    for (const method of service.methods) register(server, method, handlers[method.localName] as AnyHandler);
  };
}
