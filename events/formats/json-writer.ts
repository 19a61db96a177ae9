import type { Batch } from '../batch.js';
import type { Value } from '../model.js';
import { formatTime } from '../time.js';

/** JSON has no NaN or infinity, and digits alone would be read back as an int64. */
function exactJson(value: Value): string {
  if (typeof value !== 'number') return typeof value === 'string' ? JSON.stringify(value) : String(value);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'null' : value > 0 ? '1e999' : '-1e999';
  return Object.is(value, -0)
    ? '-0.0'
    : Math.abs(value) > Number.MAX_SAFE_INTEGER
      ? value.toExponential()
      : String(value);
}

/** One line, from which every field is read back as it was. */
export function formatJsonLine(batch: Batch, row: number): string {
  const [{ shape, host }, fields] = [batch.typeOf(row), batch.fields(row)];
  const lifted = (name: string): string | null => {
    const value = fields.get(name);
    return typeof value === 'string' && value !== '' && fields.delete(name) ? value : null;
  };
  const head = {
    time: formatTime(batch.times[row]),
    event: shape.name,
    level: shape.level,
    host: host || null,
    prog: lifted('prog'),
    guid: lifted('guid'),
  };
  const own = [...fields].map(([name, value]) => `${JSON.stringify(name)}:${exactJson(value)}`);
  return `${JSON.stringify(head).slice(0, -1)},"fields":{${own.join()}}}\n`;
}
