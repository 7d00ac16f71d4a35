import { Execution, simulatedThread } from "./scheduler.js";

const copiesByBug = new Map();

/** Three threads, one that sets the scene and one that inspects the end. */
function copiesFor(bug) {
  if (!copiesByBug.has(bug))
    copiesByBug.set(
      bug,
      Array.from({ length: 5 }, (_, position) => simulatedThread(bug, (position + 3) % 5)),
    );
  return copiesByBug.get(bug);
}

/** "3>1 9>kill": thread 1 takes over at step 3, and whoever is running dies before step 9. */
function formatSchedule(schedule) {
  return [...schedule].map(([step, choice]) => `${step}>${choice}`).join(" ");
}

export function parseSchedule(text) {
  const pairs = text
    .split(" ")
    .filter(Boolean)
    .map((pair) => pair.split(">"));
  return new Map(
    pairs.map(([step, choice]) => [Number(step), choice === "kill" ? choice : Number(choice)]),
  );
}

/** Runs one schedule and returns its trace, with `failure` if the scenario's check did not hold. */
export function runSchedule(scenario, schedule, bug) {
  const [director, inspector, ...threads] = copiesFor(bug);
  director.forget();
  const handle = scenario.setUp(director.lib);
  const notes = scenario.threads.map(() => []);
  const bodies = scenario.threads.map(
    (program, id) => (execution) =>
      program(
        threads[id].attachAfresh(handle),
        execution,
        notes[id],
        threads[id].loop,
        threads[id].lib,
      ),
  );
  const execution = new Execution(bodies, schedule, scenario.onKill);
  try {
    execution.run();
    const statuses = execution.threads.map(({ status }) => status);
    scenario.check({
      state: inspector.attachAfresh(handle),
      handle,
      notes,
      statuses,
      killed: statuses.includes("killed"),
    });
    return { trace: execution.trace };
  } catch (error) {
    return { trace: execution.trace, failure: error.message };
  }
}

/**
 * Runs every schedule with at most `preemptions` pre-emptions. At every step of those with at most
 * `preemptionsWithKill`, it also kills the running thread. Stops at the first failure.
 */
export function explore(scenario, { preemptions: most = 2, preemptionsWithKill = 1, bug } = {}) {
  // A long scenario has one less, to keep its schedules in the thousands.
  const preemptions = scenario.isLong ? most - 1 : most;
  let schedules = 0;
  let kills = 0;
  const stack = [{ schedule: new Map(), from: 0, used: 0, killed: false }];
  while (stack.length > 0) {
    const { schedule, from, used, killed } = stack.pop();
    const { trace, failure } = runSchedule(scenario, schedule, bug);
    schedules++;
    if (killed) kills++;
    if (failure) return { schedules, kills, failure, schedule: formatSchedule(schedule) };
    for (let step = from; step < trace.length; step++) {
      const { chosen, ready, preempts } = trace[step];
      const branch = (choice, cost, dead) => {
        if (used + cost > (dead ? preemptionsWithKill - (scenario.isLong ? 1 : 0) : preemptions))
          return;
        // After a kill the choice of a successor is part of the same step, so the default one runs.
        stack.push({
          schedule: new Map([...schedule, [step, choice]]),
          from: step + 1,
          used: used + cost,
          killed: dead,
        });
      };
      for (const other of ready) if (other !== chosen) branch(other, preempts ? 1 : 0, killed);
      if (preempts && !killed) branch("kill", 0, true);
    }
  }
  return { schedules, kills };
}

/** What to print for a failure, so that it can be run again. */
export function describeFailure(name, { failure, schedule }, bug) {
  const quoted = [name, schedule, bug]
    .filter((text) => text !== undefined)
    .map((text) => `"${text}"`);
  return `${failure}\nReplay: node test/evidence/replay.js ${quoted.join(" ")}`;
}
