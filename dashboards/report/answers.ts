// The page's questions, answered from what a report holds.
import {
  ORDERS,
  type Answer,
  type Asked,
  type Question,
  type Range,
  type TransferRow,
  type TransferView,
} from '../api.js';
import { chooseSeries } from '../order.js';
import type { ReportData } from './data.js';

type Answers = { [Name in Question]?: (asked: Asked<Name>) => Answer<Name> };

const touches = (range: Range, from: number, to: number | null): boolean =>
  from <= range.to && (to ?? Infinity) >= range.from;

function withoutBlocks(transfer: TransferRow): TransferView {
  const { limitedBy, from } = transfer;
  return {
    ...{ transfer, stages: [], part: null, loads: [], joining: { by: 'nothing' } },
    bottleneck: limitedBy ? { stage: limitedBy.stage, shares: [limitedBy] } : null,
    plot: { origin: from, rows: [], lines: [], marks: [] },
  };
}

export function answersOf(data: ReportData): <Name extends Question>(name: Name, asked: Asked<Name>) => Answer<Name> {
  const answers: Answers = {
    overview({ activity }) {
      const found = data.members.find(([name]) => name === activity);
      return found ? { ...data.overview, activity: found[0], members: found[1] } : data.overview;
    },

    activity: (asked) => chooseSeries(data.series, asked),

    chart({ id, ...range }) {
      const own = data.charts.filter((one) => one.id === id);
      const { chart } = own.find(({ from, to }) => from <= range.from && to >= range.to) ?? own.at(-1) ?? {};
      if (!chart)
        throw new Error('the report has no room for the chart of this series; load the log with gridlog import');
      return { ...chart, findings: chart.findings.filter(({ from, to }) => touches(range, from, to)) };
    },

    transfers({ text = '', series, order = 'latest', ...range }) {
      const matches = ({ guid = '', hosts, fields = {} }: TransferRow): boolean =>
        [guid, ...hosts, ...Object.values(fields)].some((value) => value.toLowerCase().includes(text.toLowerCase()));
      const transfers = data.transfers.transfers.filter(
        (one) =>
          touches(range, one.from, one.to) && (series === undefined || one.seriesIds.includes(series)) && matches(one),
      );
      return { transfers: transfers.sort(ORDERS[order]), stoppedAt: null };
    },

    transfer({ guid, span, from = -Infinity, to = Infinity }) {
      const isIt = (one: TransferRow): boolean => one.guid === guid && one.span === span;
      const row = data.transfers.transfers.find(isIt);
      if (!row) throw new Error('there is no such transfer in this report');
      const own = data.details.filter(({ transfer }) => isIt(transfer));
      return own.find(({ part }) => part && touches(part, from, to)) ?? own.at(0) ?? withoutBlocks(row);
    },
  };
  return (name, asked) => {
    const answer = answers[name];
    if (!answer) throw new Error('a report cannot answer that');
    return answer(asked);
  };
}
