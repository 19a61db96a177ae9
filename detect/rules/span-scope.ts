// What an expression can say of a span.
import { AMOUNT, BYTES, DURATION, NUMBER, RATE } from '../../events/expression/quantity.js';
import { figure, flag, word, type Scope } from '../../events/expression/terms.js';
import { toNumber, type Value } from '../../events/model.js';
import { SECOND } from '../../events/time.js';
import type { Span } from '../../summarize/summarizer-types.js';
import { namingTerms } from './window-scope.js';

export type SpanFacts = Omit<Span, 'fields' | 'sampled'> & { readonly fields: Pick<Span['fields'], 'get'> };

/** The field that is the value is not among a span's others. Unless it is bytes, the unit goes by its name. */
export function fieldOf({ fields, series, value }: SpanFacts, name: string): Value | undefined {
  const isValue = name === (series.unit === 'B' ? 'bytes' : series.unit) && !Number.isNaN(value);
  return fields.get(name) ?? (isValue ? value : undefined);
}

export function spanScope<Subject extends SpanFacts = Span>(
  count?: (span: Subject, event: string) => number,
): Scope<Subject> {
  return {
    names: {
      ...namingTerms((span: Subject) => span.series),
      guid: word((span) => span.guid),
      duration: figure(DURATION, ({ start, end }) => (end - start) / SECOND),
      value: figure(AMOUNT, (span) => span.value),
      bytes: figure(BYTES, (span) => toNumber(fieldOf(span, 'bytes'))),
      rate: figure(RATE, ({ start, end, value }) => (end > start ? (value * SECOND) / (end - start) : NaN)),
      status: figure(NUMBER, (span) => span.status),
      failed: flag((span) => span.status < 0),
    },
    field: fieldOf,
    time: (span) => span.end,
    count,
  };
}
