import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { parseDuration } from '../../../events/units.js';
import type { Range } from '../../api.js';
import { usePage } from '../state/context.js';
import { go, here } from '../state/place.js';
import { fixed, moved, scaled, USUAL_RANGE } from '../state/range.js';
import { Choice, Dialog } from './basics.js';
import { length } from './words.js';

const LENGTHS = ['5m', '15m', '1h', '6h', '1d', '7d', '30d', '365d'];

/** What is dragged over is explained too. */
export const zoomTo = (range: Range, isDrag = false): void =>
  go(here({ ...fixed(range), ...(isDrag && { explain: 'range' }) }));

export function Steps({ range, onChange }: { range: Range; onChange: (range: Range) => void }): VNode {
  const steps = [
    ['Earlier', '‹', moved(range, -0.5)],
    ['Zoom out', '−', scaled(range, 2)],
    ['Zoom in', '+', scaled(range, 0.5)],
    ['Later', '›', moved(range, 0.5)],
  ] as const;
  return (
    <span class="joined">
      {steps.map(([name, sign, next]) => (
        <button key={name} aria-label={name} title={name} onClick={() => onChange(next)}>
          {sign}
        </button>
      ))}
    </span>
  );
}

function RangeDialog({ onClose }: { onClose: () => void }): VNode {
  const { clock, range } = usePage();
  const [[opened], [error, setError]] = [useState(range), useState<string>()];
  const submit = (form: Record<string, string>): void => {
    // An end that is left alone stays in its own of the two hours that a change of the clocks makes alike.
    const [from, to] = (['from', 'to'] as const).map((name) => {
      const [typed, shown] = [clock.parse(form[name]), Math.floor(opened[name] / 1000) * 1000];
      return typed === clock.parse(clock.civil(shown)) ? shown : typed;
    });
    if (!(from < to)) return setError('the end must come after the beginning');
    zoomTo({ from, to });
    onClose();
  };
  return (
    <Dialog title={`Choose a time, in ${clock.zone}`} action="Show" error={error} onSubmit={submit} onClose={onClose}>
      {(['from', 'to'] as const).map((name) => (
        <label key={name}>
          {name === 'from' ? 'From' : 'To'}
          <input
            name={name}
            type="datetime-local"
            step={1}
            required
            defaultValue={clock.civil(opened[name]).slice(0, 19)}
          />
        </label>
      ))}
    </Dialog>
  );
}

/** A view's own controls, and then those of the time. */
export function RangeBar({ children, usual }: { children?: ComponentChildren; usual?: string }): VNode {
  const { place, range, clock, report } = usePage();
  const [isChoosing, setChoosing] = useState(false);
  const value = range.origin !== 'asked' ? 'usual' : place.from === undefined ? (place.last as string) : 'fixed';
  const lengths = report ? [] : [...new Set([...LENGTHS, ...(value === place.last ? [value] : [])])];
  const options: [string, string][] = [
    ['usual', usual ?? (report ? 'The whole log' : 'Latest')],
    ...lengths.map((one): [string, string] => [one, `Last ${length(parseDuration(one) / 1000)}`]),
    ['choose', 'Choose a time…'],
  ];
  if (value === 'fixed')
    options.push([value, range.isLive ? `Since ${clock.when(range.from)}` : clock.stretch(range.from, range.to)]);
  const choose = (one: string): void =>
    one === 'choose'
      ? setChoosing(true)
      : go(here({ ...USUAL_RANGE, explain: null, last: one === 'usual' ? null : one }));
  return (
    <>
      <div class="bar">
        {children}
        <span class="time">
          <Choice label="Time" value={value} options={options} onChange={choose} />
          <Steps range={range} onChange={zoomTo} />
        </span>
      </div>
      {range.origin === 'old' && !usual && (
        <p class="notice">
          Nothing has come in lately. This is the latest data: {clock.stretch(range.from, range.to)}.
        </p>
      )}
      {isChoosing && <RangeDialog onClose={() => setChoosing(false)} />}
    </>
  );
}
