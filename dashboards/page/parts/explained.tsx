import type { VNode } from 'preact';
import { explainSheet } from '../../../diagnose/sheets/explain.js';
import type { Asked } from '../../api.js';
import { usePage } from '../state/context.js';
import { useAnswer } from '../state/use-answer.js';
import { Card, Waiting } from './basics.js';
import { SheetBody, useZone } from './sheet.js';

const EVERY_MS = 10_000;

function Explanation(asked: Asked<'explain'>): VNode {
  const [loaded, zone] = [useAnswer('explain', asked, EVERY_MS), useZone()];
  // The message stands above it already.
  const sheet =
    loaded.data && !loaded.isStale
      ? explainSheet({ ...loaded.data, message: null }, zone, { isOnPage: true })
      : undefined;
  return (
    <Card title="Why was it slow?" aside={sheet?.title}>
      {sheet ? <SheetBody {...sheet} /> : <Waiting for={loaded} />}
    </Card>
  );
}

/** Explains what the address names, which may be the range that was dragged over, or else `usual`. A report cannot. */
export function Explained({ usual, series }: { usual?: string; series?: number }): VNode | null {
  const { place, range, report } = usePage();
  const { explain: id = usual } = place;
  if (report || id === undefined) return null;
  return id === 'range' ? <Explanation from={range.from} to={range.to} series={series} /> : <Explanation id={id} />;
}
