import { InputError } from '../../events/errors.js';
import { quoted } from '../../events/text.js';
import { SECOND } from '../../events/time.js';
import type { Key } from './keys.js';
import { FIGURES, THE_REST, type KeyValue, type UsageRow } from './rows.js';
import type { Amounts } from './tiles.js';

export const MAX_GROUPS = 200_000;

const SORTS: Record<string, string> = {
  spans: 'count',
  failed: 'errors',
  failures: 'errors',
  bytes: 'valueSum',
  value: 'valueSum',
  time: 'durationSum',
};

export interface Group extends Amounts {
  readonly keys: readonly KeyValue[];
  /** NaN until one has the field. */
  readonly extras: number[];
}

type Branch = Map<KeyValue, Branch | Group>;

export class Groups {
  private readonly all: Group[] = [];
  /** A level for each key, so that a span makes no text to look itself up by. */
  private readonly root: Branch = new Map();
  private readonly rest: Group;

  /** `extras` are such as `sum(retries)`. */
  constructor(
    private readonly keys: readonly Key[],
    private readonly extras: readonly string[],
  ) {
    this.rest = this.empty(keys.map(() => THE_REST));
  }

  get hasOverflowed(): boolean {
    return this.rest.count > 0;
  }

  /** An extra that is NaN is missing. */
  add(values: readonly KeyValue[], amounts: Amounts, extras: readonly number[]): void {
    this.addTo(this.find(values), amounts, extras);
  }

  /** Figures go from the greatest down, and keys from the least up. The groups past `limit` become one. */
  rows(sort: string | undefined, reverse: boolean, limit: number): { rows: UsageRow[]; total: UsageRow } {
    const pairs = this.all.map((group) => ({ group, row: this.rowOf(group) }));
    const order = this.orderBy(sort ?? (this.keys[0].holds ? this.keys[0].name : 'valueSum'));
    pairs.sort((a, b) => (reverse ? -1 : 1) * order(a.row, b.row));
    const [rest, total] = [this.empty(this.rest.keys), this.empty(this.keys.map(() => null))];
    for (const group of [this.rest, ...pairs.splice(limit).map((pair) => pair.group)])
      this.addTo(rest, group, group.extras);
    for (const group of [rest, ...pairs.map((pair) => pair.group)]) this.addTo(total, group, group.extras);
    return {
      rows: [...pairs.map(({ row }) => row), ...(rest.count > 0 ? [this.rowOf(rest)] : [])],
      total: this.rowOf(total),
    };
  }

  private empty(keys: readonly KeyValue[]): Group {
    return { keys, count: 0, errors: 0, value: 0, duration: 0, extras: this.extras.map(() => NaN) };
  }

  private addTo(group: Group, amounts: Amounts, extras: readonly number[]): void {
    group.count += amounts.count;
    group.errors += amounts.errors;
    group.value += amounts.value || 0;
    group.duration += amounts.duration;
    for (let i = 0; i < extras.length; i++) {
      const [before, more] = [group.extras[i], extras[i]];
      if (Number.isNaN(more)) continue;
      group.extras[i] = Number.isNaN(before)
        ? more
        : this.extras[i][0] === 's'
          ? before + more
          : Math.max(before, more);
    }
  }

  private find(values: readonly KeyValue[]): Group {
    let node: Branch | Group = this.root;
    for (let level = 0; level < values.length; level++) {
      const branch = node as Branch;
      const value = values[level];
      // 4 from one logger and "4" from another are one value.
      let next = branch.get(value) ?? (value === null ? undefined : branch.get(String(value)));
      if (!next) {
        if (this.all.length >= MAX_GROUPS) return this.rest;
        next = level < values.length - 1 ? new Map() : this.all[this.all.push(this.empty([...values])) - 1];
        branch.set(value === null ? null : String(value), next);
      }
      node = next;
    }
    return node as Group;
  }

  private rowOf({ keys, count, errors, value, duration, extras }: Group): UsageRow {
    return {
      ...Object.fromEntries(this.keys.map(({ name }, i) => [name, keys[i]])),
      ...{ count, errors, valueSum: value, durationSum: duration / SECOND },
      ...Object.fromEntries(this.extras.map((name, i) => [name, Number.isNaN(extras[i]) ? null : extras[i]])),
    };
  }

  private orderBy(written: string): (a: UsageRow, b: UsageRow) => number {
    const collator = new Intl.Collator('en', { numeric: true });
    const byKey = ({ name, order }: Key, a: UsageRow, b: UsageRow): number => {
      const [one, other] = [a[name], b[name]];
      if (one === null || other === null) return Number(one === null) - Number(other === null);
      if (order) return order.indexOf(one) - order.indexOf(other);
      return typeof one === 'number' && typeof other === 'number'
        ? one - other
        : collator.compare(String(one), String(other));
    };
    const key = this.keys.find(({ name }) => name === written);
    const [figures, figure] = [[...FIGURES, ...this.extras], Object.hasOwn(SORTS, written) ? SORTS[written] : written];
    if (!key && !figures.includes(figure)) {
      const names = [...this.keys.map(({ name }) => name), 'count', 'errors', 'bytes', 'time', ...this.extras];
      throw new InputError(`cannot sort by ${quoted(written)}; the columns are ${names.join(', ')}`);
    }
    const keys = key ? [key, ...this.keys] : this.keys;
    return (a, b) =>
      (key ? 0 : Number(b[figure] ?? -Infinity) - Number(a[figure] ?? -Infinity) || b.count - a.count) ||
      keys.reduce((order, one) => order || byKey(one, a, b), 0);
  }
}
