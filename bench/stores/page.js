// Measures in the first tab, and opens others for the hand-offs.
import { promisifyRequest, update } from "idb-keyval";
import { indexedDbStore } from "multiplatform-atomics/distributed";
import { compare, median } from "../measure.js";
import { timedCalls } from "../timed-calls.js";

const store = indexedDbStore("bench");
const mutex = store.mutex("lock");
const channel = new BroadcastChannel("bench");
const heard = () => new Promise((resolve) => (channel.onmessage = ({ data }) => resolve(data)));
const now = () => performance.timeOrigin + performance.now();

/** A store for idb-keyval whose transactions ask for `durability`. */
async function keyvalStore(durability) {
  const opening = indexedDB.open(`keyval ${durability}`);
  opening.onupgradeneeded = () => opening.result.createObjectStore("values");
  const database = await promisifyRequest(opening);
  return async (mode, use) =>
    use(database.transaction("values", mode, { durability }).objectStore("values"));
}

async function addRows(durability) {
  const counts = indexedDbStore(`bench ${durability}`, { durability });
  const keyval = await keyvalStore(durability);
  const rows = [];
  for (const [who, callers] of [
    ["one caller", 1],
    ["100 callers, a key each", 100],
  ]) {
    const ours = timedCalls(callers, (caller) => counts.atomicInt(`n${caller}`).addAndFetch(1));
    const theirs = timedCalls(callers, (caller) => update(`n${caller}`, (n = 0) => n + 1, keyval));
    const result = await compare(ours, theirs, 20, callers === 1 ? 200 : 5);
    const name = `IndexedDB add, ${who}, ${durability}`;
    rows.push({ name, against: "idb-keyval's update", ...result });
  }
  return rows;
}

async function measure() {
  const rows = [...(await addRows("strict")), ...(await addRows("relaxed"))];
  const [ours, theirs] = [
    () => mutex.withLockAsync(() => {}),
    () => navigator.locks.request("lock", () => {}),
  ].map((call) => timedCalls(1, call));
  const result = await compare(ours, theirs, 20, 100);
  rows.push({ name: "IndexedDB lock + unlock", against: "navigator.locks", ...result });
  open("/?second", "_blank", "noopener");
  await heard();
  const handOffs = [];
  while (handOffs.length < 61) {
    const hold = await mutex.lockAsync();
    channel.postMessage("take");
    await heard();
    const [taken, releasedAt] = [heard(), now()];
    await hold.unlock();
    handOffs.push((await taken) - releasedAt);
  }
  const takeOvers = [];
  while (takeOvers.length < 11) {
    open("/?closing", "_blank", "noopener");
    await heard();
    const [takenAt, closedAt] = await Promise.all([mutex.withLockAsync(now), heard()]);
    takeOvers.push(takenAt - closedAt);
  }
  return { rows, handOff: median(handOffs), takeOver: median(takeOvers) };
}

if (location.search === "?second") {
  channel.onmessage = ({ data }) => {
    if (data !== "take") return;
    setTimeout(() => channel.postMessage("waiting"), 50);
    mutex.withLockAsync(() => channel.postMessage(now()));
  };
  channel.postMessage("ready");
} else if (location.search === "?closing") {
  await mutex.lockAsync();
  channel.postMessage("holding");
  setTimeout(() => (channel.postMessage(now()), close()), 300);
} else {
  const result = await measure().catch((error) => ({ error: String(error) }));
  await fetch("/result", { method: "POST", body: JSON.stringify(result) });
}
