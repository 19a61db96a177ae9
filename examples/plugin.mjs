// A plug-in with one part of each kind. Name it under `plugins` in gridlog.yaml.
import { appendFile } from 'node:fs/promises';
import { loadavg } from 'node:os';

/** Lines such as COPY|1772445600|/data/a|5000000|0.5 */
const copier = {
  name: 'copier',
  recognises: (line) => line.startsWith('COPY|'),
  open: ({ times }) => ({
    parse(line) {
      const [kind, stamp, file, bytes, seconds] = line.split('|');
      if (kind !== 'COPY') return undefined;
      if (seconds === undefined) return { reason: 'it is cut short' };
      return {
        time: times.read(stamp),
        name: 'copier.transfer',
        fields: { file, bytes: +bytes, 'gl.duration': +seconds },
      };
    },
  }),
};

const load = { name: 'load', sample: () => [{ name: 'host.load', value: loadavg()[0] }] };

/** Tells of a window that is under a hundredth of the series' best. */
const floor = {
  name: 'floor',
  start: () => ({ best: 0 }),
  weigh(state, { metric, value }) {
    state.best = Math.max(state.best, value);
    return metric === 'rate' && value < state.best / 100 ? 1 : 0;
  },
};

const logbook = {
  name: 'logbook',
  async send({ message }) {
    const text = message.alerts.map((alert) => `${alert.state}: ${alert.message}\n`).join('');
    return appendFile(process.env.LOGBOOK ?? 'logbook.txt', text).catch((error) => ({
      cause: error.message,
      worthRetrying: true,
    }));
  },
};

export default { formats: [copier], probes: [load], detectors: [floor], notifiers: [logbook] };
