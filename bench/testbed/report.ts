import { print, table } from '../../cli/output.js';
import { PAPER_DETECTORS } from '../../detect/detector.js';
import { analyze } from './analyze.js';
import { readLabels } from './labels.js';
import { isRightlyBlamed, score, type Outcome, type Score } from './score.js';

const inSeconds = (delay: number | undefined): string => (delay === undefined ? '-' : `${delay.toFixed(1)} s`);

function scoreRow(detector: string, { found, falseAlarms, missed, badness, repeats, medianDelay }: Score): string[] {
  const figures = [found, falseAlarms, missed, badness?.toFixed(3) ?? '-', repeats, inSeconds(medianDelay)];
  return [detector, ...figures.map(String)];
}

function outcomeRow(outcome: Outcome): string[] {
  const { fault, delay, blamed } = outcome;
  const row = [fault.fault, fault.from.slice(11, 19), inSeconds(delay), blamed ?? '-'];
  if (delay === undefined) return [...row, 'MISSED'];
  return [...row, fault.stages.length === 0 ? '' : isRightlyBlamed(outcome) ? 'right' : 'WRONG'];
}

/** Prints the paper's table for a run, and what `auto` made of each fault. */
export async function report(title: string, folder: string, signal: AbortSignal): Promise<void> {
  const labels = readLabels(folder);
  const scores = [['detector', 'found', 'false', 'missed', 'badness', 'repeats', 'median delay']];
  for (const name of PAPER_DETECTORS) scores.push(scoreRow(name, score(labels, await analyze(folder, name, signal))));
  const auto = score(labels, await analyze(folder, 'auto', signal));
  scores.push(scoreRow('auto', auto));
  const outcomes = [['fault', 'from (UTC)', 'delay', 'auto blames', ''], ...auto.outcomes.map(outcomeRow)];
  const blamable = auto.outcomes.filter(({ fault }) => fault.stages.length > 0).length;

  print('', title, '', ...table(scores, (column) => column > 0), '', ...table(outcomes, (column) => column === 2));
  if (blamable > 0) print('', `auto blamed the right stage for ${auto.rightlyBlamed} of ${blamable} faults.`);
}
