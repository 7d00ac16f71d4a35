// A counter that all tabs share, and one leader among them. The page needs no isolation.
import { indexedDbStore } from "multiplatform-atomics/distributed";

const store = indexedDbStore("tabs-example");
const clicks = store.atomicInt("clicks");
const [count, add, role, error] = ["count", "add", "role", "error"].map((id) =>
  document.getElementById(id),
);
const report = ({ message }) => (error.textContent = message);

// A store tells nobody that a value has changed, so the tabs do that themselves.
const changes = new BroadcastChannel("tabs-example");
const showCount = () => clicks.load().then((value) => (count.textContent = value), report);
changes.onmessage = showCount;

async function addOne() {
  await clicks.incrementAndFetch();
  changes.postMessage("clicks");
  await showCount();
}

function showRole(leads) {
  role.textContent = leads ? "This tab leads." : "This tab follows.";
  role.classList.toggle("leads", leads);
}

/** The leader is whoever holds the mutex. One that has lost its lease queues again. */
async function standForLeader() {
  for (;;) {
    const { signal } = await store.mutex("leader", { lease: 3000 }).lockAsync();
    showRole(true);
    if (!signal.aborted) await new Promise((resolve) => (signal.onabort = resolve));
    showRole(false);
  }
}

add.onclick = () => addOne().catch(report);
showCount();
standForLeader().catch(report);
