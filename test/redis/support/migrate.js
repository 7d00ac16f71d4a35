import { HOST, until } from "../../support/servers.js";

/** Whether all nodes give each node the same epoch and the same slots. */
async function agree(nodes) {
  const views = await Promise.all(nodes.map(({ admin }) => admin.cluster("NODES")));
  const essentials = (line) => line.split(" ").filter((_, at) => at === 0 || at === 6 || at > 7);
  return new Set(views.map((view) => String(view.split("\n").map(essentials).sort()))).size === 1;
}

/**
 * Moves the slot of `key` to the node after its owner. It awaits the two functions while both have a part
 * in it.
 */
export async function migrate(nodes, key, { beforeKeys, afterEachKey } = {}) {
  // A new owner raises its epoch above those that it knows of. If it has not yet heard of the last move,
  // the nodes can end up disagreeing on who owns the slot.
  await until(() => agree(nodes), "the nodes to agree");
  const slot = await nodes[0].admin.cluster("KEYSLOT", key);
  const [, , [, port]] = (await nodes[0].admin.cluster("SLOTS")).find(
    ([a, b]) => a <= slot && slot <= b,
  );
  const at = nodes.findIndex((node) => node.port === port);
  const [from, to, third] = [0, 1, 2].map((step) => nodes[(at + step) % 3]);
  const [fromId, toId] = await Promise.all([from, to].map(({ admin }) => admin.cluster("MYID")));
  await to.admin.cluster("SETSLOT", slot, "IMPORTING", fromId);
  await from.admin.cluster("SETSLOT", slot, "MIGRATING", toId);
  await beforeKeys?.();
  for (const moving of await from.admin.cluster("GETKEYSINSLOT", slot, 1000)) {
    await from.admin.migrate(HOST, to.port, moving, 0, 5000);
    await afterEachKey?.();
  }
  for (const { admin } of [to, from, third]) await admin.cluster("SETSLOT", slot, "NODE", toId);
  await until(() => agree(nodes), "the nodes to agree");
}
