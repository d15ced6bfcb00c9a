import type { ClientChannel } from "ssh2";

/** Closes a channel, and throws away whatever is still on its way: ssh2 frees only one that was read to its end. */
export function discard(channel: ClientChannel): void {
  channel.resume().close();
  // Until the server confirms, ssh2 would go on asking for more data. A server may take such a message about a closed
  // channel for a breach of the protocol, and hang up on all the others.
  Object.assign(channel.outgoing as object, { state: "closed" });
}
