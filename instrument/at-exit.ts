// One exit listener for all loggers. It keeps itself last, so that what the service's own listeners log is delivered.
const steps = new Set<() => void>();
/** Each is made way for once, or two copies of the library would make way for each other for ever. */
const passed = new WeakSet<object>();

function runSteps(): void {
  for (const step of steps) step();
}

function makeWay(event: string | symbol, listener: object): void {
  if (event !== 'exit' || listener === runSteps || passed.has(listener)) return;
  passed.add(listener);
  // It is added only after this call.
  void Promise.resolve().then(() => steps.size > 0 && process.off('exit', runSteps).on('exit', runSteps));
}

/** Returns what takes the step back. */
export function atExit(step: () => void): () => void {
  if (steps.size === 0) process.on('exit', runSteps).on('newListener', makeWay);
  steps.add(step);
  return () => {
    steps.delete(step);
    if (steps.size === 0) process.off('exit', runSteps).off('newListener', makeWay);
  };
}
