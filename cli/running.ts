// What `serve` and `demo` share.
import { timeOfChange } from '../alert/alerts.js';
import { formatMoment } from '../events/time.js';
import type { LiveWatcher } from '../pipeline/live.js';
import { print, warn } from './output.js';

export const describeChange = (change: string, silenced = false): string =>
  change === 'firing' ? (silenced ? 'silenced' : 'ALERT   ') : change === 'acknowledged' ? 'seen    ' : change;

export const consoleWatcher: LiveWatcher = {
  warn,
  alert: (one) =>
    print(
      `${formatMoment(timeOfChange(one))} UTC  ${describeChange(one.change, one.alert.silenced)}  ${one.alert.message}`,
    ),
};

/** npm passes on the Ctrl-C that the terminal has sent already, and that is not a second one. */
const ECHO_MS = 1000;

/** Resolves at the first of these signals. A second ends the process at once. */
export function untilSignalled(signals: readonly NodeJS.Signals[]): Promise<void> {
  let firstAt: number | undefined;
  return new Promise((resolve) => {
    const onSignal = (): void => {
      if (performance.now() - (firstAt ??= performance.now()) > ECHO_MS) process.exit(130);
      resolve();
    };
    for (const signal of signals) process.on(signal, onSignal);
  });
}
