// What `iperf3 --json` and `--json-stream` write. Each interval is a span.
import type { ParsedEvent } from '../batch-builder.js';
import { SECOND } from '../time.js';
import { BadLine, transferEvent, type LineParser, type Outcome, type TextFormat } from './format.js';
import { eachRecord, objectIn, textIn, type JsonObject } from './json.js';

const numberIn = (value: unknown): number =>
  typeof value === 'number' || typeof value === 'bigint' ? Number(value) : NaN;
const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

class Tests implements LineParser {
  private start: JsonObject = {};

  parse(line: string): Outcome {
    return eachRecord(line, ({ event, data, start, intervals, error }) => {
      if (event === 'interval') return this.spansOf(data);
      if (event === 'start' || event === undefined) this.start = objectIn(data ?? start);
      const spans = listIn(intervals).flatMap((interval) => this.spansOf(interval));
      const cause = textIn(event === 'error' ? data : error);
      return cause === '' || spans.length > 0 ? spans : new BadLine(`the test failed: ${cause}`);
    });
  }

  private spansOf(interval: unknown): (ParsedEvent | BadLine)[] {
    const { timestamp, test_start: test, connected, connecting_to: server, system_info: system } = this.start;
    const [{ omit, protocol, num_streams: streams, reverse }, connection] = [
      objectIn(test),
      objectIn(listIn(connected)[0]),
    ];
    // The clock of the intervals starts again after those that are omitted.
    const began = numberIn(objectIn(timestamp).timesecs) + (numberIn(omit) || 0);
    const { sum, sum_bidir_reverse: back } = objectIn(interval);
    return (back === undefined ? [sum] : [sum, back]).map(objectIn).flatMap((part, i) => {
      if (part.omitted === true) return [];
      const [end, seconds, bytes] = [part.end, part.seconds, part.bytes].map(numberIn);
      if (Number.isNaN(began + end + seconds + bytes)) return new BadLine('an interval has no time or no bytes');
      const fields = {
        ...{ dest: textIn(objectIn(server).host) || textIn(connection.remote_host), protocol: textIn(protocol) },
        ...{
          direction: i > 0 !== (Boolean(reverse) === (server !== undefined)) ? 'in' : 'out',
          streams: numberIn(streams),
        },
        ...{ retransmits: numberIn(part.retransmits), lost: numberIn(part.lost_packets), bytes },
      };
      const host = textIn(system).split(' ')[1] ?? textIn(connection.local_host);
      const timing = { end: began * SECOND + Math.round(end * SECOND), seconds, failed: false, host, prog: 'iperf3' };
      return transferEvent(i > 0 ? 'iperf3.reverse' : 'iperf3.interval', timing, Object.entries(fields));
    });
  }
}

export const iperf3: TextFormat = {
  name: 'iperf3',
  recognises: (line) =>
    /^(\[\s*)?\{/.test(line) &&
    ((/"version"\s*:\s*"iperf /.test(line) && line.includes('"connected"')) ||
      /^\{"event":\s*"(interval|end|error)",\s*"data"/.test(line)),
  open: () => new Tests(),
};
