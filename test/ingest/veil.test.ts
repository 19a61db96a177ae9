import { BatchBuilder } from '../../events/batch-builder.js';
import { decodeFrame } from '../../events/frame-decoder.js';
import { openFrame } from '../../events/frame.js';
import { Veil } from '../../ingest/relay/veil.js';

const HASH = expect.stringMatching(/^[\da-f]{16}$/);

function shown(hiding, name, fields) {
  const builder = new BatchBuilder('');
  builder.add({ time: 1, name, level: 'info', host: 'h', prog: '', fields: new Map(Object.entries(fields)) });
  const [frame] = new Veil({ drop: [], hash: [], key: 'k', ...hiding }).frameOf(builder.take(), [0], '0'.repeat(32), 0);
  return Object.fromEntries(decodeFrame(openFrame(frame)).fields(0));
}

test('a name hides the field that it is mapped onto, in any case and in a dotted name', () => {
  const fields = { file: 'x', user: 'x', dest: 'x', Email: 'x', 'req.email': 'x', 'email.to': 'x', emails: 2 };
  expect(shown({ drop: ['path', 'dst*', 'email'], hash: ['User_Name'] }, 'put', fields)).toEqual({
    user: HASH,
    emails: 2,
  });
});

test.each([
  ['remote*', 'dest'],
  ['Remote_H*', 'dest'],
  ['remote', 'dest'],
  ['filep*', 'file'],
  ['src_u*', 'file'],
  ['user_dn', 'user'],
  ['transfer*', 'guid'],
  ['remotes*', 'none'],
  ['_*', 'none'],
])('%s hides the field that a name which it applies to is mapped onto: %s', (pattern, hidden) => {
  const fields = { file: 'x', user: 'x', dest: 'x', guid: 'x', bytes: 5 };
  expect(shown({ drop: [pattern] }, 'x.end', fields)).toEqual({ ...fields, [hidden]: undefined });
});

test.each([
  ['x.end', { status: -1, bytes: 5, 'span.id': 1 }],
  ['x', { status: -1, rows: 5, 'gl.value': 'rows', 'gl.duration': 1 }],
  ['x', { value: 3, increase: 1, 'gl.kind': 'counter' }],
  ['x.summary', { count: 2, errors: 1, 'duration.sketch': 's', 'gl.window': 1 }],
  ['gridlog.dropped', { reason: 'badLines', count: 1 }],
  ['gridlog.lost', { events: 1 }],
])('no prefix takes from %s what the server counts by: %j', (name, needed) => {
  expect(shown({ drop: ['*'] }, name, { ...needed, user: 'x' })).toEqual(needed);
  expect(shown({ hash: ['*'] }, name, { ...needed, user: 'x' })).toEqual({ ...needed, user: HASH });
});

test('a size that is named is hidden, and so is a status that is text or not that of a span', () => {
  const hiding = { drop: ['size', 'status', 'count'] };
  expect(shown(hiding, 'x.end', { status: -1, result: 'no /x', bytes: 5, count: 1 })).toEqual({ status: -1 });
  expect([shown(hiding, 'x.end', { status: 'no /x' }), shown(hiding, 'x', { status: 404 })]).toEqual([{}, {}]);
});
