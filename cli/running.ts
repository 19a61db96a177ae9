// What the commands that run for long share.
import { constants } from 'node:os';
import { timeOfChange } from '../alert/alerts.js';
import { causeOf, Unavailable } from '../events/errors.js';
import { formatMoment } from '../events/time.js';
import type { Config } from '../pipeline/config.js';
import type { LiveWatcher } from '../pipeline/pipeline.js';
import { print, printIn, warn } from './output.js';

export const describeChange = (change: string, silenced = false): string =>
  change === 'firing' ? (silenced ? 'silenced' : 'ALERT   ') : change === 'acknowledged' ? 'seen    ' : change;

export const consoleWatcher: LiveWatcher = {
  warn,
  alert: (one) =>
    printIn(
      one.change === 'resolved' ? 'green' : one.change === 'firing' && !one.alert.silenced ? 'red' : undefined,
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

/** Ending in order removes temporary files. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

const LINGER_MS = 1000;

interface Daemon {
  readonly stopped: Promise<void>;
  configure(config: Config): Promise<void>;
  stop(): Promise<void>;
}

/** SIGHUP reads the configuration again, as does the function that `start` is given. */
export async function runUntilSignalled<Running extends Daemon>(
  configFile: string | undefined,
  start: (config: Config, reload: () => Promise<void>) => Promise<Running>,
  describe: (running: Running) => string[],
): Promise<void> {
  const signalled = untilSignalled(['SIGINT', 'SIGTERM']);
  let file = configFile;
  const readConfig = async (): Promise<Config> => {
    const { findConfig, loadConfig } = await import('../pipeline/config.js');
    // A file that was in use and has gone is an error, and does not mean the defaults.
    return loadConfig((file = findConfig(file)));
  };
  const starting = readConfig().then((config): Promise<Running> => start(config, reload));

  // One at a time, and none before the start or after the signal to stop.
  let reloads: Promise<unknown> = starting.catch(() => {});
  let isStopping = false;
  const reload = async (): Promise<void> => {
    if (isStopping) throw new Unavailable('the server is stopping');
    const done = reloads.then(async () => (await starting).configure(await readConfig()));
    reloads = done.then(
      () => warn('reloaded the configuration'),
      (error) => warn(`kept the configuration as it was: ${causeOf(error)}`),
    );
    await done;
  };
  process.on('SIGHUP', () => void reload().catch(() => {}));

  const running = await starting;
  print(...describe(running));
  await Promise.race([signalled, running.stopped]);
  isStopping = true;
  await reloads;
  await running.stop();
  // A socket to a peer that has frozen would keep the process.
  setTimeout(() => process.exit(), LINGER_MS).unref();
}
