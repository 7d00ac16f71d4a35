import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { HOST } from "../../support/servers.js";

/**
 * Stands between clients and a server until the test ends. `decide` gets the text of each packet from a client,
 * and may return what becomes of it:
 *
 * - `"lose answer"`: the server gets it, and the connection breaks in the place of the answer.
 * - `"break"`: the connection breaks before the server gets it.
 * - `"freeze"`: nothing passes on this connection any more, and nobody is told.
 */
export async function startProxy(login) {
  const links = new Set();
  const proxy = { decide: () => undefined, sent: [] };
  /** Freezes the connections that have sent a packet which matches. */
  proxy.freeze = (pattern) =>
    links.forEach((link) => pattern.test(link.sent) && (link.fate = "freeze"));
  const listener = createServer({ noDelay: true }, (client) => {
    const server = connect({ port: login.port, host: HOST, noDelay: true });
    const link = { sent: "", cut: () => [client, server].forEach((socket) => socket.destroy()) };
    links.add(link);
    for (const socket of [client, server])
      socket.on("error", () => {}).on("close", () => link.fate === "freeze" || link.cut());
    client.on("data", (packet) => {
      const text = packet.toString("latin1");
      proxy.sent.push(text);
      link.sent += text;
      link.fate ??= proxy.decide(text, link.sent);
      if (link.fate === "break") link.cut();
      else if (link.fate !== "freeze") server.write(packet);
    });
    server.on("data", (packet) => {
      if (link.fate === "lose answer") link.cut();
      else if (!link.fate) client.write(packet);
    });
  }).listen(0, HOST);
  await once(listener, "listening");
  proxy.cut = () => links.forEach((link) => link.cut());
  onTestFinished(() => {
    proxy.cut();
    listener.close();
  });
  proxy.login = { ...login, port: listener.address().port };
  /** Gives `fate` to the next packet that matches, and resolves when that has come. */
  proxy.next = (pattern, fate) =>
    new Promise((resolve) => {
      proxy.decide = (text) => {
        if (!pattern.test(text)) return undefined;
        proxy.decide = () => undefined;
        resolve();
        return fate;
      };
    });
  return proxy;
}
