// Colour and a progress bar, both only on a terminal.
import { formatSeconds } from '../events/units.js';

const STYLES = { bold: 1, red: 31, green: 32 };
export type Style = keyof typeof STYLES;

const SHOWN_AFTER_MS = 1000;
const EVERY_MS = 200;
const BAR_WIDTH = 24;

const isTerminal = (stream: NodeJS.WriteStream): boolean => stream.isTTY && process.env.TERM !== 'dumb';

/** Call it on text that is printable already. */
export const styled = (style: Style | undefined, text: string): string =>
  style && isTerminal(process.stdout) && !process.env.NO_COLOR ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;

let shownWidth = 0;

/** Call it before writing anything else. */
export function clearProgress(): void {
  if (shownWidth > 0) process.stderr.write(`\r${' '.repeat(shownWidth)}\r`);
  shownWidth = 0;
}

function describe(label: string, share: number, seconds: number): string {
  if (!(share > 0)) return `${label}, ${Math.floor(seconds)} s so far`;
  const bar = '#'.repeat(Math.floor(BAR_WIDTH * share)).padEnd(BAR_WIDTH, '-');
  return `${label} [${bar}] ${Math.floor(100 * share)}%, ${formatSeconds(Math.ceil((seconds * (1 - share)) / share))} left`;
}

/** `shareDone` is NaN where the whole is not known. Returns what ends it. */
export function showProgress(label: string, shareDone = (): number => NaN): () => void {
  if (!isTerminal(process.stderr)) return () => {};
  const began = performance.now();
  const timer = setInterval(() => {
    const passed = performance.now() - began;
    if (passed < SHOWN_AFTER_MS) return;
    const line = describe(label, Math.min(1, shareDone()), passed / 1000).slice(0, (process.stderr.columns || 80) - 1);
    process.stderr.write(`\r${line.padEnd(shownWidth)}`);
    shownWidth = line.length;
  }, EVERY_MS).unref();
  return () => (clearInterval(timer), clearProgress());
}
