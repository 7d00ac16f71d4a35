// A counter that all tabs share, and one leader among them. The page needs no isolation.
import { indexedDbStore } from "multiplatform-atomics/distributed";

const store = indexedDbStore("tabs-example");
const clicks = store.atomicInt("clicks");
const [count, add, role, error] = ["count", "add", "role", "error"].map((id) =>
  document.getElementById(id),
);
const report = ({ message }) => (error.textContent = message);

async function showCount() {
  for await (const value of clicks.watch()) count.textContent = value;
}

function showRole(leads) {
  role.textContent = leads ? "This tab leads." : "This tab follows.";
  role.classList.toggle("leads", leads);
}

/** The signal aborts if this tab stalls and loses its lease. It may be elected again later. */
function onElected({ signal }) {
  showRole(true);
  signal.onabort = () => showRole(false);
}

add.onclick = () => clicks.incrementAndFetch().catch(report);
showCount().catch(report);
store.mutex("leader", { lease: 3000 }).lead(onElected).catch(report);
