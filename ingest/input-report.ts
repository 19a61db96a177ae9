import { InputError } from '../events/errors.js';
import { quoted } from '../events/text.js';
import { readBytes, type ChunkSource } from './bytes.js';
import { KNOWN_FORMATS } from './reading.js';

const MAX_KEPT = 10;

export interface InputReport {
  readonly file: string;
  format: string;
  events: number;
  /** Lines, frames or damaged stretches that could not be read. */
  rejected: number;
  /** Lines that are no event and no error. */
  ignored: number;
  /** Binary logs only. */
  lostBytes: number;
  repeatedFrames: number;
  /** The first few, each naming its place and cause. */
  readonly problems: string[];
  readonly assumptions: string[];
  /** Kept only for a log that gave no event. */
  firstLine?: string;
  /** Of the file as it is on disk, while it is being read. */
  bytesRead?: number;
}

export function newReport(file: string): InputReport {
  const counts = { events: 0, rejected: 0, ignored: 0, lostBytes: 0, repeatedFrames: 0 };
  return { file, format: 'empty', ...counts, problems: [], assumptions: [] };
}

export function rejectIn(report: InputReport, place: string, reason: string): void {
  if (report.rejected++ < MAX_KEPT) report.problems.push(`${report.file}${place}: ${reason}`);
}

export function readLogBytes(report: InputReport, source?: ChunkSource): Promise<AsyncIterable<Buffer>> {
  let read = 0;
  return readBytes(
    report.file,
    (cause) =>
      rejectIn(report, '', `the gzip data is damaged or cut short (${cause}); what came before the damage was read`),
    (bytes) => (report.bytesRead = read += bytes),
    source,
  );
}

export function assumeIn({ assumptions }: Pick<InputReport, 'assumptions'>, assumption: string): void {
  if (assumptions.length < MAX_KEPT && !assumptions.includes(assumption)) assumptions.push(assumption);
}

/** Inputs with nothing to read between them are a mistake. */
export function requireEvents(inputs: readonly InputReport[]): void {
  if (inputs.some(({ events }) => events > 0)) return;
  const problem = inputs.flatMap(({ problems }) => problems).at(0);
  const { file, firstLine } = inputs.find((input) => input.firstLine !== undefined) ?? {};
  const what = problem
    ? `no event could be read. ${problem}`
    : `${file ?? inputs.map((input) => input.file).join(', ')}: there are no events to read`;
  throw new InputError(
    firstLine === undefined ? what : `${what}. The first line is ${quoted(firstLine, 200)}. ${KNOWN_FORMATS}`,
  );
}
