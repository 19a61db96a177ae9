// Windows and events, as rules take them.
import type { JudgedWindow } from '../archive/load.js';
import { NO_EXPECTATION } from '../detect/rules/expectation.js';
import type { RuleInput } from '../detect/rules/rules.js';
import type { Batch } from '../events/batch.js';
import { SECOND } from '../events/time.js';
import type { EventReader } from '../summarize/event-reader.js';

export function giveWindow(rules: RuleInput, { series, start, summary, timing, judgement }: JudgedWindow): void {
  if (timing === 'open') return;
  const verdict = judgement?.verdict;
  const expectation = verdict
    ? { expected: verdict.baseline.expected, scale: verdict.scale ?? 1, flagged: verdict.flagged }
    : NO_EXPECTATION;
  rules.window({ series, start, summary, expectation, isOnTime: timing === 'onTime' });
}

/** `counted` are the events that they count inside spans. */
export function giveEvent(
  rules: RuleInput,
  counted: ReadonlySet<string>,
  { type, activity, prog }: EventReader,
  batch: Batch,
  row: number,
): void {
  const [{ name }, time] = [type.shape, batch.times[row]];
  if (counted.has(name)) rules.mark(name, type.host, time, batch.fields(row));
  rules.hear(activity, type.host, prog.text(batch, row), time, batch.age * SECOND);
}
