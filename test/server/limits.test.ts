import { once } from 'node:events';
import { connect } from 'node:net';
import { FrameWriter, WireScope, WireShape, WireType } from '../../events/frame-writer.js';
import { FrameKind, jsonFrame, jsonOf, NO_STREAM, sealFrame } from '../../events/frame.js';
import { event, exchange, framesOf, repeat, sendFrames, span } from '../support/events.js';
import { startServer, startService } from '../support/processes.js';
import { afterTest, eventually } from '../support/scratch.js';

const EVENTS = 'SELECT count(*) AS n FROM events';
const good = () => framesOf(span(0, 1, 'x'));
const answers = (frames) => frames.map((frame) => (frame.kind === FrameKind.ack ? 'ack' : jsonOf(frame).reason)).sort();

function headerClaiming(size) {
  const header = good()[0].subarray(0, 40);
  header.writeUInt32LE(size, 12);
  return header;
}

async function hold(port, bytes = '') {
  const socket = connect(port, '127.0.0.1')
    .on('error', () => {})
    .resume();
  afterTest(() => socket.destroy());
  await once(socket, 'connect');
  await new Promise((resolve) => socket.write(bytes, resolve));
  return socket;
}

test('what is not a frame within the limit is refused with its reason and counted, and what came before is kept', async () => {
  const server = await startServer();
  const damaged = good()[0].fill(0, 50, 60);
  for (const [bytes, reason] of [
    [Buffer.from('hi\n'), 'garbage'],
    [damaged, 'garbage'],
    [headerClaiming(2 ** 20), 'tooLarge'],
  ])
    expect(answers(await exchange(server.port, [...good(), bytes, ...good()]))).toEqual(['ack', reason]);
  await eventually(async () => expect(await server.sql(EVENTS)).toEqual([{ n: 6 }]));
  expect((await server.report()).refusals).toMatchObject({ garbage: 2, tooLarge: 1 });
});

test('frames that cannot be decoded, or would take too much memory, are counted and hold nothing up', async () => {
  const server = await startServer();
  const wide = (count) => Object.fromEntries(repeat(count, (i) => [`f${i}`, i]));
  const swollen = [];
  const writer = new FrameWriter('h', (frame) =>
    swollen.push(sealFrame(Buffer.from(frame), FrameKind.events, NO_STREAM, 1)),
  );
  const type = new WireType(
    new WireShape({ name: 'e', level: 'info', fields: [], constants: new Map() }),
    new WireScope(new Map(Object.entries(wide(256)))),
  );
  repeat(10_000, () => writer.write(type, 1, []));
  writer.flush();
  const undecodable = sealFrame(Buffer.alloc(45, 0xff), FrameKind.events, NO_STREAM, 0);
  const frames = [
    jsonFrame(FrameKind.settings, null),
    undecodable,
    ...swollen,
    ...[257, 256].flatMap((count) => framesOf([event(0, 'e', wide(count))])),
  ];
  await sendFrames(server.port, frames);
  await eventually(async () => expect((await server.report()).notes).toEqual(['3 frames could not be decoded']));
  await eventually(async () =>
    expect([await server.sql(EVENTS), server.stderr]).toEqual([
      [{ n: 1 }],
      expect.stringContaining('257 fields, and the limit is 256'),
    ]),
  );
});

test('past the limit on connections a logger is told why, those that are connected go on, and it gets in when there is room', async () => {
  const server = await startServer({ config: 'limits: { connections: 2 }' });
  const [first, second] = [await hold(server.port), await hold(server.port)];
  const service = startService(
    `const log = createLogger({ to: '${server.to}' }); log.info('e'); process.stdin.on('end', () => log.close()).resume();`,
  );
  await eventually(() => service.stderr.includes('it refused: the collector has as many connections as it allows'));
  first.write(good()[0]);
  await eventually(async () => expect(await server.sql(EVENTS)).toEqual([{ n: 2 }]));
  second.destroy();
  await eventually(async () => expect(await server.sql(EVENTS)).toEqual([{ n: 3 }]));
  expect((await server.report()).refusals.connections).toBeGreaterThan(0);
});

test('senders that leave large frames half sent are cut off, oldest first, and others are served', async () => {
  const server = await startServer();
  const sockets = [];
  for (let i = 0; i < 300; i++) sockets.push(await hold(server.port, headerClaiming(1e6)));
  await eventually(() => sockets[0].destroyed);
  expect([sockets.at(-1).destroyed, await sendFrames(server.port, good())]).toEqual([false, [expect.anything()]]);
  expect((await server.report()).refusals.stalled).toBeGreaterThan(30);
});
