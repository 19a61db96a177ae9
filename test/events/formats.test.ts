import fc from 'fast-check';
import { gridftp } from '../../events/formats/gridftp.js';
import { formatNetlogger } from '../../events/formats/netlogger-writer.js';
import { netlogger } from '../../events/formats/netlogger.js';
import { at, batchOf, event } from '../support/events.js';
import { parse } from '../support/text.js';

describe('NetLogger text', () => {
  const HEAD = 'ts=2026-03-02T10:00:01.5Z event=x.end';

  test('takes the envelope apart from the fields', () => {
    expect(parse(netlogger, `${HEAD} level=Warning host=a prog=b guid=007 bytes=12`)).toEqual({
      time: at(1.5),
      name: 'x.end',
      level: 'warn',
      host: 'a',
      prog: 'b',
      fields: { guid: '007', bytes: 12 },
    });
  });

  test.each([
    ['v="C:\\data\\a \\"b\\".txt" w=1', 'C:\\data\\a "b".txt'],
    ['v="C:\\data\\"', 'C:\\data\\'],
    ['v="a=1 b=2"', 'a=1 b=2'],
    ['v=two words w=1', 'two words'],
    ['v= w=1', ''],
    ['v=a=b', 'a=b'],
    ['v=9007199254740993', 9007199254740993n],
    ['v=0.112000', 0.112],
    ['v=1.10', '1.10'],
    ['v=007', '007'],
    ['v="7"', '7'],
  ])('reads %s', (pairs, value) => {
    expect(parse(netlogger, `${HEAD} ${pairs}`).fields.v).toEqual(value);
  });

  test.each([
    ['ts=2026-03-02T10:00:00Z', 'it has no event='],
    ['ts=2026-02-30T10:00:00Z event=x', /ts is "2026-02-30T10:00:00Z", not a time/],
    [`${HEAD} bytes=12x`, 'bytes is "12x", not a number'],
    [`${HEAD} v="open`, 'the value of v has no closing quote'],
    [`${HEAD} ${HEAD}`, /two lines run together/],
    ['just words', /not a name=value pair/],
  ])('rejects %s', (line, reason) => {
    expect(parse(netlogger, line)).toMatch(reason);
  });

  test('what it writes it reads back, one event a line', () => {
    const text = fc.string({ unit: fc.constantFrom(...'ab 01.-e="\\é') }).filter((value) => !value.endsWith('\\'));
    const value = fc.oneof(text, fc.maxSafeInteger(), fc.double({ noNaN: true, min: 1e-9, max: 1e15 }));
    fc.assert(
      fc.property(value, value, (a, b) => {
        expect(parse(netlogger, formatNetlogger(batchOf([event(1, 'x', { a, b })])).trimEnd()).fields).toEqual({
          a,
          b,
        });
      }),
      { numRuns: 2000 },
    );
  });

  test('a value cannot forge a line or a field', () => {
    const lines = formatNetlogger(
      batchOf([event(1, 'x', { 'a b=': 'x\nts=1 event=y" status=-1', dir: 'a b\\', z: 'q r' })]),
    ).split('\n');
    expect(lines).toHaveLength(2);
    expect(Object.keys(parse(netlogger, lines[0]).fields)).toEqual(['a_b_', 'dir', 'z']);
  });
});

describe('GridFTP', () => {
  const record = ({
    date = '20260302100005.500000',
    start = '20260302100003.000000',
    file = '/a',
    bytes = '100',
    code = 226,
  } = {}) =>
    `DATE=${date} HOST=dtn PROG=ftpd NL.EVNT=FTP_INFO START=${start} USER=u FILE=${file} BUFFER=0 BLOCK=262144 NBYTES=${bytes} VOLUME=/ STREAMS=4 STRIPES=1 DEST=[2001:db8::7] TYPE=RETR CODE=${code}`;

  test('a line is one span that ends at DATE', () => {
    expect(parse(gridftp, `${record()} retrans=0,3`)).toMatchObject({
      time: at(5.5),
      name: 'gridftp.transfer',
      host: 'dtn',
      fields: { 'gl.duration': 2.5, bytes: 100, status: 0, user: 'u', dest: '2001:db8::7', streams: 4, retrans: '0,3' },
    });
  });

  test.each(['/run 7/hour=03 final', '/NBYTES=9 c', '/a BUFFER=1 NBYTES=9 DATE=1 b'])(
    'the file may be named %s',
    (file) => {
      expect(parse(gridftp, record({ file }))).toMatchObject({ time: at(5.5), fields: { file, bytes: 100 } });
    },
  );

  test('microseconds that are not padded are still microseconds', () => {
    expect(
      parse(gridftp, record({ date: '20260302100009.2102', start: '20260302100009.102' })).fields['gl.duration'],
    ).toBe(0.002);
  });

  test('a reply of 400 or more is a failure', () => {
    expect(parse(gridftp, record({ code: 426 })).fields).toMatchObject({ status: -1, code: 426 });
  });

  test('in a server log, records are read and other lines are no errors', () => {
    const lead = '[4711] Mon Mar  2 04:00:06 2026 :: ';
    expect(parse(gridftp, `${lead}Transfer stats: ${record()}`).time).toBe(at(5.5));
    expect(parse(gridftp, `${lead}Starting to transfer "/a".`)).toBeUndefined();
  });

  test.each([
    [record({ bytes: '12x' }), 'NBYTES is "12x", not a number'],
    [record({ start: 'soon' }), /^START is "soon"/],
    [record().slice(0, -40), 'it has no CODE'],
    [record().slice(0, 130) + record(), /run together/],
    ['garbage', /not a GridFTP transfer record/],
  ])('rejects bad line %#', (line, reason) => {
    expect(parse(gridftp, line)).toMatch(reason);
  });
});
