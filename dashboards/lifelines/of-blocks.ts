import type { PlainEvent, TimedSpan } from '../../archive/browse/transfer-events.js';
import { shownFields, type Stage } from '../../archive/browse/transfer-rows.js';
import { groupsOf } from '../../events/groups.js';
import { MILLISECOND } from '../../events/time.js';
import { FLOW } from '../order.js';
import { joinBlocks, processOf, type Block, type Joining } from './join.js';
import { Rows, type Lifeline, type Mark, type Plot } from './plot.js';

const MAX_MARKS = 2000;
const MAX_MARK_ROWS = 8;
const MAX_MARK_TEXT = 200;
const GRAVE = ['warn', 'error', 'fatal'];

/** The sender goes below the receiver, though a receiver that waits may be the first to begin. */
function ranksOf(spans: readonly TimedSpan[]): Map<string, number> {
  const processes = [...groupsOf(spans, processOf)].map(([name, own]) => {
    const known = FLOW.findIndex((stage) => own.some(({ activity }) => activity === stage));
    return { name, known: known < 0 ? FLOW.length : known };
  });
  return new Map(processes.sort((a, b) => a.known - b.known).map(({ name }, rank) => [name, rank]));
}

function lineOf({ name, spans, events }: Block, origin: number, rows: Rows, ranks: Map<string, number>): Lifeline {
  const stages = [...groupsOf(spans, ({ activity, host }) => `${activity}\n${host}`).values()];
  const began = [...stages.map(([{ start }]) => start), ...events.map(({ time }) => time)].reduce((a, b) =>
    Math.min(a, b),
  );
  const path: number[] = [];
  const pass = (event: string, place: TimedSpan | PlainEvent, time: number): void =>
    void path.push(
      rows.indexOf(event, place.host, ranks.get(processOf(place)) ?? ranks.size, time - began),
      time - origin,
    );
  for (const own of stages) {
    const [first, { end }] = [own[0], own[own.length - 1]];
    pass(`${first.activity}.start`, first, first.start);
    if (end !== undefined) pass(`${first.activity}.end`, first, end);
  }
  for (const event of events) pass(event.name, event, event.time);
  const state = spans.some(({ end }) => end === undefined)
    ? 'unfinished'
    : spans.some(({ failed }) => failed)
      ? 'failed'
      : 'usual';
  const value = stages.reduce(
    (most, own) =>
      Math.max(
        most,
        own.reduce((sum, { value }) => sum + (value ?? 0), 0),
      ),
    0,
  );
  return { name, path, state, value };
}

function marksOf(events: readonly PlainEvent[], origin: number, rows: Rows): Mark[] {
  const isGrave = ({ level }: PlainEvent): boolean => GRAVE.includes(level);
  const chosen = events
    .toSorted((a, b) => Number(isGrave(b)) - Number(isGrave(a)) || Number(b.isOwn) - Number(a.isOwn))
    .slice(0, MAX_MARKS);
  const named = [...new Set(chosen.map(({ name }) => name))].slice(0, MAX_MARK_ROWS);
  return chosen.map((event) => {
    const fields = Object.entries(shownFields(event.fields)).map(([name, value]) => `${name}=${value}`);
    return {
      row: rows.indexOf(named.includes(event.name) ? event.name : 'other events', '', Number.MAX_SAFE_INTEGER, 0),
      at: event.time - origin,
      text: [event.name, event.host && `on ${event.host}`, ...fields].filter(Boolean).join(' ').slice(0, MAX_MARK_TEXT),
      isGrave: isGrave(event),
    };
  });
}

/** A line for each block of one transfer. `origin` is a whole millisecond, in microseconds. */
export function plotBlocks(
  spans: readonly TimedSpan[],
  events: readonly PlainEvent[],
  totals: readonly Stage[],
  origin: number,
): { plot: Plot; joining: Joining } {
  const { blocks, joining } = joinBlocks(
    spans,
    events.filter(({ isOwn }) => isOwn),
    totals,
  );
  const [rows, ranks, onLines] = [new Rows(), ranksOf(spans), new Set(blocks.flatMap((block) => block.events))];
  const lines = blocks.map((block) => lineOf(block, origin, rows, ranks));
  const marks = marksOf(
    events.filter((event) => !onLines.has(event)),
    origin,
    rows,
  );
  return { plot: rows.finish(origin / MILLISECOND, lines, marks), joining };
}
