// Lets one tab give jobs to other tabs and to workers.

/** Does the jobs that come for `name`. Its first message says that it is ready. */
export function serveJobs(name, jobs) {
  const channel = new BroadcastChannel(name);
  channel.onmessage = async ({ data: [job, argument] }) => {
    try {
      channel.postMessage({ result: await jobs[job](argument) });
    } catch (error) {
      channel.postMessage({ error: `${name}: ${error}` });
    }
  };
  channel.postMessage({});
}

/** Calls `open`, which starts what serves `name`, and gives the function that asks it for a job. */
export async function start(name, open) {
  const channel = new BroadcastChannel(name);
  const answer = () =>
    new Promise((resolve, reject) => {
      channel.onmessage = ({ data }) =>
        data.error ? reject(new Error(data.error)) : resolve(data.result);
    });
  await Promise.all([answer(), open()]);
  return (...order) => (channel.postMessage(order), answer());
}

export const startTab = (name) => start(name, () => open(`/?tab=${name}`, "_blank", "noopener"));

/** In the first tab runs `lead` and reports to the server. In the others serves `jobs`. */
export function leadOrServe(lead, jobs) {
  const post = (result) => fetch("/result", { method: "POST", body: JSON.stringify(result) });
  const name = new URLSearchParams(location.search).get("tab");
  if (name) return serveJobs(name, jobs);
  lead().then(
    (result = {}) => post(result),
    (error) => post({ error: `${error}\n${error.stack}` }),
  );
}
