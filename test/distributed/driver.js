export function driverOf(store) {
  return store["(state)"]().session.driver;
}

/** A planted bug: the stores that this opens never join the queue of a lock. */
export function withoutQueue(open) {
  return (...args) => {
    const store = open(...args);
    const driver = driverOf(store);
    const lock = driver.lock.bind(driver);
    driver.lock = (request) => lock(request, false);
    return store;
  };
}
