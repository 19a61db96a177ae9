// Which spans of a transfer are the same block. Few services number their blocks, so mostly that has to be worked out.
import type { PlainEvent, TimedSpan } from '../../archive/browse/transfer-events.js';
import type { Stage } from '../../archive/browse/transfer-rows.js';
import { groupsOf } from '../../events/groups.js';
import { middleOf } from './plot.js';

export interface Block {
  readonly name: string;
  readonly spans: TimedSpan[];
  readonly events: PlainEvent[];
}

/** `process` is by order, but not from one process to another; `nothing` leaves each span a line of its own. */
export type Joining = { by: 'id'; field: string } | { by: 'order' | 'bytes' | 'process' | 'nothing' };

export const processOf = ({ host, prog }: Pick<TimedSpan, 'host' | 'prog'>): string => `${host}\n${prog}`;
const stageOf = (span: Pick<TimedSpan, 'activity' | 'host' | 'prog'>): string => `${span.activity}\n${processOf(span)}`;
const alone = (span: TimedSpan): Block => ({ name: span.activity, spans: [span], events: [] });

/** The id that the most kinds of event share, if it tells lines apart. */
function sharedId(spans: readonly TimedSpan[], events: readonly PlainEvent[]): string | undefined {
  const uses = new Map<string, { kinds: Set<string>; values: Set<string> }>();
  for (const one of [...spans, ...events]) {
    for (const [name, value] of Object.entries(one.ids)) {
      const use = uses.get(name) ?? { kinds: new Set(), values: new Set() };
      uses.set(name, use);
      use.kinds.add('activity' in one ? stageOf(one) : one.name);
      use.values.add(value);
    }
  }
  const telling = [...uses].filter(([, { kinds, values }]) => kinds.size > 1 && values.size > 1);
  return telling.sort(([, a], [, b]) => b.kinds.size - a.kinds.size || b.values.size - a.values.size).at(0)?.[0];
}

function byId(field: string, spans: readonly TimedSpan[], events: readonly PlainEvent[]): Block[] {
  const [spansOf, eventsOf] = [groupsOf(spans, ({ ids }) => ids[field]), groupsOf(events, ({ ids }) => ids[field])];
  return [...new Set<string | undefined>([...spansOf.keys(), ...eventsOf.keys()])].flatMap((id) =>
    id === undefined
      ? spans.filter(({ ids }) => ids[field] === undefined).map(alone)
      : { name: `${field} ${id}`, spans: spansOf.get(id) ?? [], events: eventsOf.get(id) ?? [] },
  );
}

/** The nth span of each stage or, where the stages cut the data differently, the spans that hold the same bytes. */
function inTurn(stages: readonly TimedSpan[][]): { blocks: Block[]; isByBytes: boolean } {
  const longest = stages.reduce((most, spans) => (spans.length > most.length ? spans : most));
  const moving = stages.filter((spans) => spans.length > 1 && spans.some(({ value }) => (value ?? 0) > 0));
  const isByBytes = moving.some((spans) =>
    spans.some(({ value, failed }, i) => value && !failed && value !== (moving[0][i]?.value ?? value)),
  );
  const size = Math.max(...moving.map((spans) => middleOf(spans.map(({ value }) => value ?? 0))), 1);
  const [numbered, others] = [new Map<number, Block>(), [] as Block[]];
  for (const spans of stages) {
    // A stage that runs once for the whole transfer, as opening a file does, is no part of a block.
    if (isByBytes ? !moving.includes(spans) : spans.length < longest.length / 2 && !moving.includes(spans)) {
      for (const span of spans) others.push(alone(span));
      continue;
    }
    let offset = 0;
    spans.forEach((span, i) => {
      const number = isByBytes ? Math.floor(offset / size) : i;
      offset += span.value ?? 0;
      if (!numbered.get(number)?.spans.push(span))
        numbered.set(number, { name: `block ${number + 1}`, spans: [span], events: [] });
    });
  }
  return { blocks: [...numbered.values(), ...others], isByBytes };
}

/** With no common beginning to count from, a process's stages are counted from a start of the one that leads. */
function aligned(stages: readonly TimedSpan[][], totals: readonly Stage[]): TimedSpan[][] {
  const order = totals.map(stageOf);
  const repeated = stages.filter((spans) => spans.length > 1);
  const [lead] = repeated.sort((a, b) => order.indexOf(stageOf(a[0])) - order.indexOf(stageOf(b[0])));
  return stages.flatMap((spans) => {
    const early = repeated.includes(spans) ? spans.filter(({ start }) => start < lead[0].start) : [];
    return [spans.slice(early.length), ...early.map((span) => [span])].filter((some) => some.length > 0);
  });
}

/** `spans` are in the order of their starts. `totals` tell whether they are all that the transfer had. */
export function joinBlocks(
  spans: readonly TimedSpan[],
  events: readonly PlainEvent[],
  totals: readonly Stage[],
): { blocks: Block[]; joining: Joining } {
  const field = sharedId(spans, events);
  if (field !== undefined) return { blocks: byId(field, spans, events), joining: { by: 'id', field } };
  if (spans.length === 0 || spans.some(({ sampled }) => sampled))
    return { blocks: spans.map(alone), joining: { by: 'nothing' } };

  const stages = groupsOf(spans, stageOf);
  const isWhole = totals.every((stage) => {
    const ended = stages.get(stageOf(stage))?.filter(({ end = Infinity }) => end <= stage.lastEnd);
    return ended === undefined || ended.length >= stage.count;
  });
  if (isWhole) {
    const { blocks, isByBytes } = inTurn([...stages.values()]);
    return { blocks, joining: { by: isByBytes ? 'bytes' : 'order' } };
  }
  const processes = [...groupsOf(stages.values(), ([first]) => processOf(first)).values()];
  const blocks = processes.flatMap((own) => inTurn(aligned(own, totals)).blocks);
  return {
    blocks: blocks.map((block) => ({ ...block, name: block.name.replace(/^block \d+$/, 'a block') })),
    joining: { by: processes.length > 1 ? 'process' : 'order' },
  };
}
