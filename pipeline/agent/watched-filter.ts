import type { Batch } from '../../events/batch.js';
import { compileRowFilter, fieldsReadBy } from '../../events/expression/event-scope.js';
import { quoted } from '../../events/text.js';
import { Column } from '../../summarize/column.js';

const WARN_AFTER_EVENTS = 100;

/** A filter that warns, once, if it has let nothing through and reads a field that no event has had. */
export function watchedFilter(
  where: string | undefined,
  warn: (message: string) => void,
): (batch: Batch, row: number) => boolean {
  const admits = compileRowFilter(where);
  let [unmet, discarded] = [fieldsReadBy(where), 0];
  return (batch, row) => {
    const isAdmitted = admits(batch, row);
    if (unmet.length === 0) return isAdmitted;
    unmet = isAdmitted ? [] : unmet.filter((name) => !Column.of(batch.typeOf(row), name).exists);
    if (unmet.length > 0 && ++discarded === WARN_AFTER_EVENTS)
      warn(
        `forward.where has discarded all ${discarded} events so far, and none had the field ${quoted(unmet.splice(0)[0])}; check that name`,
      );
    return isAdmitted;
  };
}
