import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { usePage } from '../state/context.js';
import { go, here } from '../state/place.js';
import type { Loaded } from '../state/use-answer.js';
import { capitalized } from './words.js';

type Children = { children?: ComponentChildren };

export function Card({
  title,
  aside,
  tone = '',
  children,
}: Children & { title: ComponentChildren; aside?: ComponentChildren; tone?: string }): VNode {
  return (
    <section class={`card ${tone}`}>
      <div class="head">
        <h2>{title}</h2>
        {aside && <div class="aside">{aside}</div>}
      </div>
      {children}
    </section>
  );
}

/** Its colour only repeats what its word says. */
export const Tag = ({ tone = '', children }: Children & { tone?: string }): VNode => (
  <span class={`tag ${tone}`}>{children}</span>
);

export const Problem = ({ text }: { text?: string }): VNode | null =>
  text === undefined ? null : (
    <p class="problem" role="alert">
      {capitalized(text)}
    </p>
  );

/** What stands in for an answer that has not come. The page as a whole tells of a server that has gone. */
export function Waiting({ for: { error } }: { for: Loaded<unknown> }): VNode {
  return error === undefined ? <p class="waiting">Loading…</p> : <Problem text={error} />;
}

export function Stats({
  items,
}: {
  items: [name: string, value: ComponentChildren, note?: ComponentChildren][];
}): VNode {
  return (
    <dl class="stats">
      {items.map(([name, value, note]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            <strong>{value}</strong> {note && <span class="quiet">{note}</span>}
          </dd>
        </div>
      ))}
    </dl>
  );
}

/** A heading that begins with # is of a column of numbers. */
export function Table({ label, head, children }: Children & { label: string; head: string[] }): VNode {
  return (
    <div class="scroll" role="group" aria-label={label} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {head.map((name, i) => (
              <th key={i} class={name.startsWith('#') ? 'number' : ''}>
                {name.replace(/^#/, '')}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

export function Choice({
  label,
  value,
  options,
  onChange,
}: {
  label: string;
  value: string;
  options: readonly (readonly [value: string, text: string])[];
  onChange: (value: string) => void;
}): VNode {
  return (
    <select aria-label={label} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
      {options.map(([one, text]) => (
        <option key={one} value={one}>
          {text}
        </option>
      ))}
    </select>
  );
}

const TYPING_MS = 250;

/** What is typed goes into the address as `q`. */
export function Search({ label }: { label: string }): VNode {
  const { q = '' } = usePage().place;
  const [text, setText] = useState(q);
  useEffect(() => setText(q), [q]);
  useEffect(() => {
    const timer = setTimeout(() => text !== q && go(here({ q: text }), 'replace'), TYPING_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={text}
      onInput={({ currentTarget }) => setText(currentTarget.value)}
    />
  );
}

/** The first few of a list, and a button that shows more. */
export function useFew<Item>(items: readonly Item[], few: number): [Item[], VNode | null] {
  const [shown, setShown] = useState(few);
  const more = Math.min(items.length - shown, Math.max(shown, 20));
  const button = (
    <button class="more" onClick={() => setShown(shown + more)}>
      Show {more} more
    </button>
  );
  return [items.slice(0, shown), more > 0 ? button : null];
}

/** A form above the page. Escape closes it. */
export function Dialog({
  title,
  action,
  isBusy,
  error,
  onSubmit,
  onClose,
  children,
}: Children & {
  title: string;
  action: string;
  isBusy?: boolean;
  error?: string;
  onSubmit: (form: Record<string, string>) => void;
  onClose: () => void;
}): VNode {
  const [dialog, id] = [useRef<HTMLDialogElement>(null), useId()];
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <form onSubmit={(event) => onSubmit(submitted(event))}>
        <h2 id={id}>{title}</h2>
        {children}
        <Problem text={error} />
        <div class="buttons">
          <button type="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button class="primary" disabled={isBusy}>
            {action}
          </button>
        </div>
      </form>
    </dialog>
  );
}

export function submitted(event: Event): Record<string, string> {
  event.preventDefault();
  const values: Record<string, string> = {};
  new FormData(event.currentTarget as HTMLFormElement).forEach((value, name) => (values[name] = value as string));
  return values;
}

/** A button for what takes the admin's token. */
export function AdminButton({
  isBusy,
  onClick,
  children,
}: Children & { isBusy?: boolean; onClick: () => void }): VNode {
  const mayChange = usePage().pulse?.mayChange;
  return (
    <button
      disabled={isBusy || !mayChange}
      title={mayChange ? undefined : 'Sign in with the admin token to do this'}
      onClick={onClick}
    >
      {children}
    </button>
  );
}
