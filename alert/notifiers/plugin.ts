import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../../events/errors.js';
import { importPlugin } from '../../events/plugin-module.js';
import type { Failure, Notifier } from '../notifier.js';

const TIMEOUT_MS = 30_000;

async function find(name: string, files: readonly string[]): Promise<Notifier> {
  for (const file of files) {
    // One that cannot be loaded has been told of.
    const found = (await importPlugin(file).catch(() => undefined))?.notifiers.find((one) => one.name === name);
    if (found) return found as Notifier;
  }
  throw new Error('no plug-in has a notifier of that name');
}

/** Once it has thrown, its messages wait until the configuration is loaded again. */
export function plugin(name: string, files: readonly string[]): Notifier {
  let disabled: Failure | undefined;
  // Kept, so that an edit takes effect only with a reload.
  let found: Notifier | undefined;
  return {
    name: `plug-in ${name}`,
    async send(delivery, signal) {
      if (disabled) return disabled;
      const done = new AbortController();
      const timeout = sleep(TIMEOUT_MS, undefined, { signal: AbortSignal.any([signal, done.signal]) }).catch(() => {});
      try {
        const sent = (found ??= await find(name, files)).send(delivery, signal);
        const failure = await Promise.race([sent, timeout.then(() => ({ cause: 'no answer', worthRetrying: true }))]);
        return failure?.cause === undefined
          ? undefined
          : { cause: String(failure.cause), worthRetrying: failure.worthRetrying !== false };
      } catch (error) {
        return (disabled = { cause: `it is disabled until the next reload: ${causeOf(error)}`, worthRetrying: true });
      } finally {
        done.abort();
      }
    },
  };
}
