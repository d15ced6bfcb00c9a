import type { Socket } from "node:net";
import { discard } from "./channel.ts";
import type { Forwarded } from "./link.ts";

/** Passes data both ways, each no faster than it is read. Either side may stop sending and go on receiving. */
export function splice(socket: Socket, { channel, ended }: Forwarded): void {
  // With an orderly end, the client could take half of a reply for all of it.
  const reset = () => socket.resetAndDestroy();
  const release = () => {
    ended.removeEventListener("abort", reset);
    // What the client has sent must leave first, and the far end may read it only once it can write.
    channel.unpipe().resume();
    channel.end(() => discard(channel));
  };
  channel.on("error", () => {}).once("close", () => socket.destroySoon());
  ended.addEventListener("abort", reset);
  if (socket.destroyed) release();
  else socket.once("close", release).pipe(channel).pipe(socket);
}
