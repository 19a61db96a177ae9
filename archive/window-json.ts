import type { RuleWindow } from '../detect/rules/expectation.js';
import { figuresOf, labelOf, windowScope, WindowView } from '../detect/rules/window-scope.js';
import { compileFilter } from '../events/expression/compile.js';
import { formatTime } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';

/** It also has every figure that a rule can name. */
export interface WindowJson extends Pick<SeriesInfo, 'activity' | 'kind' | 'unit'> {
  readonly time: string;
  readonly host: string | null;
  readonly prog: string | null;
  readonly labels: Record<string, string>;
  readonly [figure: string]: unknown;
}

/** Gives the windows for which a condition holds in the form that `summarize` and `tail` print. */
export function windowsWhere(where: string | undefined): (window: RuleWindow) => WindowJson | undefined {
  const admits = compileFilter<WindowView>(where, {
    ...windowScope([]),
    field: (view, name) => labelOf(view.named, name),
  });
  const view = new WindowView();
  return ({ series, start, summary, expectation: { expected, flagged } }) => {
    if (!admits(view.show(series, start, series.window, summary, expected))) return undefined;
    const { activity, host, prog, labels, kind, unit } = series;
    const name = { activity, host: host || null, prog: prog || null, labels: Object.fromEntries(labels), kind, unit };
    return { time: formatTime(start), ...name, ...figuresOf(view), expected, flagged };
  };
}
