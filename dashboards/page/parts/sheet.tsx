import type { VNode } from 'preact';
import type { Block, Grid, Link, Sheet } from '../../../diagnose/sheets/sheet.js';
import { Zone } from '../../../events/zone.js';
import { usePage } from '../state/context.js';
import { linkTo } from '../state/place.js';
import { Table, useFew } from './basics.js';
import { capitalized } from './words.js';

export const useZone = (): Zone => Zone.named(usePage().clock.zone) ?? Zone.UTC;

const addressOf = (link: Link): string => linkTo('activity' in link ? 'activity' : 'transfer', link);
const LONG = 30;

function Rows({ head, rows, total, links }: Grid): VNode {
  const [shown, more] = useFew(rows, 50);
  const classOf = (cell: string, column: number): string =>
    head[column].startsWith('#') ? 'number' : cell.length > LONG ? 'wide' : 'nowrap';
  return (
    <>
      <Table label={head.find(Boolean)?.replace('#', '') ?? 'Figures'} head={[...head]}>
        {[...shown, ...(total ? [total] : [])].map((row, at) => (
          <tr key={at} class={row === total ? 'total' : ''}>
            {row.map((cell, i) => {
              const link = i === 0 && row !== total && cell !== '' ? links?.[at] : undefined;
              return (
                <td key={i} class={classOf(cell, i)}>
                  {link ? <a href={addressOf(link)}>{cell}</a> : cell}
                </td>
              );
            })}
          </tr>
        ))}
      </Table>
      {more}
    </>
  );
}

function Part({ block }: { block: Block }): VNode {
  if (typeof block === 'string') return <p>{block}</p>;
  if ('lead' in block) return <p class="lead">{block.lead}</p>;
  if ('heading' in block) return <h3>{block.heading}</h3>;
  if ('code' in block) return <pre tabIndex={0}>{block.code}</pre>;
  if (!('list' in block)) return <Rows {...block} />;
  return (
    <ol>
      {block.list.map((item) => (
        <li key={item}>{item}</li>
      ))}
    </ol>
  );
}

/** Its title is the caller's to show. */
export function SheetBody({ blocks, notes }: Sheet): VNode {
  return (
    <div class="sheet">
      {notes.map((note) => (
        <p key={note} class="notice">
          {capitalized(note)}.
        </p>
      ))}
      {blocks.map((block, i) => (
        <Part key={i} block={block} />
      ))}
    </div>
  );
}
