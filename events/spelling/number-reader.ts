import { toNumber } from '../model.js';
import { quoted } from '../text.js';
import { Doubt, type Assume, type Conventions } from './conventions.js';

type Mark = NonNullable<Conventions['decimal']>;

const MAX_LENGTH = 60;
const SPELLINGS: Record<Mark, RegExp> = {
  point: /^[+-]?(?:\d+|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|(?=\.\d))(?:\.\d*)?(?:e[+-]?\d+)?$/i,
  comma: /^[+-]?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+|(?=,\d))(?:,\d+)?(?:e[+-]?\d+)?$/i,
};

function readAs(mark: Mark, text: string): number {
  if (!SPELLINGS[mark].test(text)) return NaN;
  return toNumber(mark === 'point' ? text.replaceAll(',', '') : text.replaceAll('.', '').replace(',', '.'));
}

/** Without the spaces and apostrophes that group digits. */
const ungrouped = (text: string): string =>
  text
    .normalize('NFKC')
    .trim()
    .replace(/(?<=\d)[\s'’_](?=\d{3}(?!\d))/g, '')
    .replace('−', '-');

/** Reads the numbers of one log, and learns from them which mark is its decimal one. */
export class NumberReader {
  /** Set for a table whose separator suggests decimal commas, so that `1.234` is in doubt too. */
  suspectsCommas = false;
  private mark: Mark | undefined;

  constructor(
    { decimal }: Conventions,
    private readonly assume: Assume,
  ) {
    this.mark = decimal;
  }

  learn(text: string): void {
    if (this.mark || text.length > MAX_LENGTH) return;
    const fitting = (['point', 'comma'] as const).filter((mark) => SPELLINGS[mark].test(ungrouped(text)));
    if (fitting.length === 1) this.mark = fitting[0];
  }

  /** NaN if it is no number. `isWhole` says that it cannot have a fraction. */
  read(written: string, isWhole = false): number {
    if (written.length > MAX_LENGTH) return NaN;
    if (/^\d+$/.test(written)) return Number(written);
    const text = ungrouped(written);
    this.learn(text);
    if (this.mark) return readAs(this.mark, text);
    const [point, comma] = [readAs('point', text), readAs('comma', text)];
    if (Object.is(point, comma) || (!text.includes(',') && !this.suspectsCommas)) return point;
    const isGrouped = isWhole && !text.endsWith('000');
    if (isGrouped) return Math.abs(point) > Math.abs(comma) ? point : comma;
    const guess = (): void => {
      this.mark = 'point';
      this.assume(`numbers such as ${text} were read with a decimal point (--decimal changes that)`);
    };
    throw new Doubt(
      `${quoted(written)} may be ${point} or ${comma}; say which mark is the decimal one with --decimal point or --decimal comma`,
      () => this.mark !== undefined,
      text.includes(',') ? undefined : guess,
    );
  }

  /** For a field that may just as well be text: NaN unless the log is known to have decimal commas, and it has one. */
  withComma(text: string): number {
    return this.mark === 'comma' && text.includes(',') ? this.read(text) : NaN;
  }
}
