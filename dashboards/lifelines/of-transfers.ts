import type { TransferRow } from '../../archive/browse/transfer-rows.js';
import { MILLISECOND } from '../../events/time.js';
import { Rows, type Lifeline, type Plot } from './plot.js';

/** More kinds of step than this would not fit up the side. */
const MAX_STEPS = 12;

export const nameOf = ({ fields, guid }: TransferRow): string => fields?.file ?? guid ?? 'a transfer';

/** A line for each transfer, in their order. One of many blocks has only its beginning and its end. */
export function plotTransfers(transfers: readonly TransferRow[]): Plot {
  const origin = Math.floor(transfers.reduce((first, { from }) => Math.min(first, from), Infinity));
  const hasRoom = new Set(transfers.flatMap(({ steps = [] }) => steps.map(([activity]) => activity))).size <= MAX_STEPS;
  const isStepped = hasRoom && transfers.filter(({ steps }) => steps).length > transfers.length / 2;
  const rows = new Rows();
  const lines = transfers.map((transfer): Lifeline => {
    const { from, to, steps, errors, value, unfinished } = transfer;
    const began = (from - origin) * MILLISECOND;
    if (unfinished)
      return {
        name: nameOf(transfer),
        path: [rows.indexOf('transfer.start', '', 0, 0), began],
        state: 'unfinished',
        value,
      };
    const path = ((isStepped && steps) || [['transfer', 0, (to - from) * MILLISECOND] as const]).flatMap(
      ([activity, start, end]) => [
        ...[rows.indexOf(`${activity}.start`, '', 0, start), began + start],
        ...[rows.indexOf(`${activity}.end`, '', 0, end), began + end],
      ],
    );
    return { name: nameOf(transfer), path, state: errors > 0 ? 'failed' : 'usual', value };
  });
  return rows.finish(origin, lines, []);
}
