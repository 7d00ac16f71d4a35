import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { HOST } from "../../support/servers.js";

/**
 * Stands between clients and a server until the test ends. When `loses()` says so for a script, the
 * server runs it, and the connection breaks in the place of its reply.
 */
export async function startProxy(serverPort) {
  const sockets = new Set();
  const proxy = { loses: () => false, lost: 0, isDown: false, isMute: false };
  proxy.cut = () => sockets.forEach((socket) => socket.destroy());
  const forgotten = new Set();
  const subscribers = new Set();
  /** From now on, nothing passes on the connections that have subscribed, and nobody is told. */
  proxy.forgetSubscribers = () => subscribers.forEach((client) => forgotten.add(client));
  proxy.comeUp = () => {
    proxy.isDown = false;
    proxy.cut();
  };
  const listener = createServer({ noDelay: true }, (client) => {
    // Such a connection gets no answer, and is cut when the proxy comes up.
    if (proxy.isDown) return sockets.add(client.on("error", () => {}));
    const server = connect({ port: serverPort, host: HOST, noDelay: true });
    let isDoomed = false;
    for (const [socket, other] of [
      [client, server],
      [server, client],
    ]) {
      sockets.add(socket);
      socket.on("error", () => {}).on("close", () => sockets.delete(socket) && other.destroy());
    }
    client.on("data", (request) => {
      if (forgotten.has(client)) return;
      if (/\nSUBSCRIBE\r/i.test(request)) subscribers.add(client);
      if (/\nEVAL(SHA)?\r/i.test(request) && proxy.loses()) isDoomed = true;
      server.write(request);
    });
    server.on("data", (reply) => {
      if (!isDoomed) return proxy.isMute || forgotten.has(client) || client.write(reply);
      proxy.lost++;
      client.destroy();
    });
  }).listen(0, HOST);
  await once(listener, "listening");
  onTestFinished(() => {
    proxy.cut();
    listener.close();
  });
  proxy.port = listener.address().port;
  /** Loses the next reply, and lets nobody through from then on. */
  proxy.loseNextAndGoDown = () => {
    proxy.loses = () => {
      proxy.loses = () => false;
      return (proxy.isDown = true);
    };
  };
  return proxy;
}
