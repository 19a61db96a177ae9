import { MAX_DECLARATION_BYTES, WireScope, WireType, type WireShape } from '../events/frame-writer.js';
import { MAX_FIELDS, type Value } from '../events/model.js';
import type { Complain } from './settings.js';
import { cutToFit, fieldsOf } from './values.js';

const MAX_DEPTH = 32;
const MAX_KNOWN_TYPES = 1024;
/** Half of the room is for the names. */
const MAX_CONSTANTS = 50;

/** The constant fields of a logger or a child. */
export class Scope {
  private readonly wire: WireScope;
  private readonly depth: number;
  private cachedKey?: string;
  private types?: Map<WireShape, WireType>;

  constructor(
    given: unknown,
    private readonly parent: Scope | undefined,
    complain: Complain,
  ) {
    const tooMany = (): void => complain(`a logger may have ${MAX_CONSTANTS} constant fields; the rest are left out`);
    const own = fieldsOf(given, tooMany, MAX_FIELDS);
    this.depth = (parent?.depth ?? 0) + 1;
    this.wire = new WireScope(own, parent?.wire);
    if (this.depth <= MAX_DEPTH && this.wire.size <= MAX_DECLARATION_BYTES && countOf(this.wire) <= MAX_CONSTANTS)
      return;

    // Too long a line of children, or too much in them: start a new line that holds as much as fits.
    const all = [...flatten(this.wire)];
    if (all.length > MAX_CONSTANTS) tooMany();
    const kept = all.slice(0, MAX_CONSTANTS).map(([name, value]) => [name.slice(0, 80), value] as const);
    const values = cutToFit(
      kept.map(([, value]) => value),
      MAX_DECLARATION_BYTES / 2,
    );
    if (values.some((value, i) => value !== kept[i][1]))
      complain('the constant fields of a child are too large, and were cut short');
    this.wire = new WireScope(new Map(kept.map(([name], i) => [name, values[i]])));
    this.parent = undefined;
    this.depth = 1;
  }

  /** The same for scopes that were made with the same fields. */
  get key(): string {
    if (this.cachedKey === undefined) {
      let key = this.parent?.key ?? '';
      for (const [name, value] of this.wire.constants) key += `${name.length} ${name}${String(value).length} ${value}`;
      this.cachedKey = key;
    }
    return this.cachedKey;
  }

  has(name: string): boolean {
    return this.wire.constants.has(name) || this.parent?.has(name) === true;
  }

  newType(shape: WireShape): WireType {
    return new WireType(shape, this.wire);
  }

  /** For call sites that have nowhere to keep their type. */
  typeOf(shape: WireShape): WireType {
    const types = (this.types ??= new Map<WireShape, WireType>());
    let type = types.get(shape);
    if (!type) {
      if (types.size >= MAX_KNOWN_TYPES) types.clear();
      types.set(shape, (type = this.newType(shape)));
    }
    return type;
  }
}

function countOf({ constants, parent }: WireScope): number {
  return constants.size + (parent ? countOf(parent) : 0);
}

function flatten({ constants, parent }: WireScope): Map<string, Value> {
  return new Map([...(parent ? flatten(parent) : []), ...constants]);
}
