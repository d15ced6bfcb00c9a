// Plain TCP servers on loopback, for both ends of a tunnel. None keeps the process alive.
import { once } from "node:events";
import net, { type AddressInfo } from "node:net";

export async function startTcp(serve: (socket: net.Socket) => void) {
  const open = new Set<net.Socket>();
  const server = net.createServer({ allowHalfOpen: true }, (socket) => {
    open.add(socket.unref());
    serve(socket.on("error", () => {}).on("close", () => open.delete(socket)));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const { port } = server.address() as AddressInfo;
  return { port, address: `127.0.0.1:${port}`, open };
}

export const startEcho = () => startTcp((socket) => socket.pipe(socket));

/** Passes connections on to `to`, which may be changed. While that is undefined, it hangs up on them. */
export async function startCable(to: number | undefined) {
  const server = await startTcp((near) => {
    if (cable.to === undefined) return void near.destroy();
    const far = net.connect(cable.to, "127.0.0.1").unref();
    far.on("error", () => near.destroy()).pipe(near);
    near.on("close", () => far.destroy()).pipe(far);
  });
  const cable = {
    ...server,
    to,
    cut(): void {
      for (const socket of server.open) socket.destroy();
    },
  };
  return cable;
}
