import type { VNode } from 'preact';
import type { SilenceJson } from '../../../alert/alerts.js';
import { parseDuration } from '../../../events/units.js';
import type { AlertJson } from '../../api.js';
import { AdminButton, Dialog, Problem, Table } from '../parts/basics.js';
import { length } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { request } from '../state/server.js';
import { recall, remember } from '../state/storage.js';
import { useAction } from '../state/use-answer.js';

const SECONDS = ['1h', '4h', '1d', '7d'].map((text) => parseDuration(text) / 1e6);

/** Text as an expression quotes it. */
export const literal = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

/** This alert, and any that follows it for the same cause. */
export function filterFor({ rule, activity, host }: AlertJson): string {
  return Object.entries({ rule, activity, host })
    .flatMap(([name, value]) => (value === null ? [] : `${name} == ${literal(value)}`))
    .join(' and ');
}

export function SilenceDialog({
  where,
  onDone,
  onClose,
}: {
  where: string;
  onDone: () => void;
  onClose: () => void;
}): VNode {
  const { run, ...state } = useAction(() => (onDone(), onClose()));
  const submit = ({ where, seconds, by, comment }: Record<string, string>): void => {
    remember('name', by || undefined, true);
    run(() =>
      request('api/silences', {
        method: 'POST',
        body: { where, seconds: Number(seconds), by: by || undefined, comment: comment || undefined },
      }),
    );
  };
  return (
    <Dialog title="Send nothing of these alerts" action="Silence" {...state} onSubmit={submit} onClose={onClose}>
      <label>
        Alerts that match
        <textarea name="where" rows={2} required spellcheck={false} defaultValue={where} placeholder="host == 'dtn1'" />
      </label>
      <label>
        For
        <select name="seconds">
          {SECONDS.map((seconds) => (
            <option key={seconds} value={seconds}>
              {length(seconds * 1000)}
            </option>
          ))}
        </select>
      </label>
      <label>
        Your name <input name="by" maxLength={100} defaultValue={recall('name')} />
      </label>
      <label>
        Why <input name="comment" maxLength={1000} />
      </label>
    </Dialog>
  );
}

export function SilenceTable({ silences, onDone }: { silences: SilenceJson[]; onDone: () => void }): VNode {
  const { clock } = usePage();
  const { run, isBusy, error } = useAction(onDone);
  if (silences.length === 0)
    return <p class="quiet">None is in force. Add one before planned work, so that nobody is woken by it.</p>;
  return (
    <>
      <Table label="Silences" head={['Matches', 'Until', 'Why', 'Action']}>
        {silences.map(({ id, where, until, by, comment }) => (
          <tr key={id}>
            <td class="wide">
              <code>{where}</code>
            </td>
            <td class="nowrap">{clock.when(Date.parse(until))}</td>
            <td>{[by, comment].filter(Boolean).join(': ')}</td>
            <td>
              <AdminButton
                isBusy={isBusy}
                onClick={() => run(() => request(`api/silences/${encodeURIComponent(id)}`, { method: 'DELETE' }))}
              >
                End
              </AdminButton>
            </td>
          </tr>
        ))}
      </Table>
      <Problem text={error} />
    </>
  );
}
