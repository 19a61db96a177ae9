import { once } from 'node:events';
import { createServer } from 'node:http';
import { InfluxClient } from '../../archive/influx/client.js';
import { parseConfig } from '../../pipeline/config-parser.js';
import { framesOf, repeat, sendFrames, spansAtRates } from '../support/events.js';
import { startServer } from '../support/processes.js';
import { afterTest, eventually } from '../support/scratch.js';

/** Stands where a proxy before InfluxDB would. */
async function startProxy(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    let text = '';
    for await (const chunk of request) text += chunk;
    requests.push(request.url);
    answer(response, text.split('\n'));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterTest(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/behind/`, requests };
}

const POINTS = repeat(9, (i) => ({ measurement: 'm', tags: {}, fields: { i }, timestamp: String(i) }));
const write = ({ url }) => new InfluxClient({ url, database: 'd' }, new AbortController().signal).write(POINTS);

test('a batch that is too large is split', async () => {
  const taken = [];
  const proxy = await startProxy((response, lines) => {
    if (lines.length <= 2) taken.push(...lines);
    response.writeHead(lines.length <= 2 ? 204 : 413).end();
  });
  expect(await write(proxy)).toBeUndefined();
  expect(taken).toEqual(repeat(9, (i) => `m i=${i} ${i}`));
  expect(proxy.requests[0]).toMatch(/^\/behind\/write\?db=d&precision=u/);
});

test.each([
  [400, 'it answered 400: not for you'],
  [404, 'it answered 404: not for you'],
  [503, 'Service Unavailable'],
])('a %i that does not blame the points gives none of them up', async (status, message) => {
  const proxy = await startProxy((response) => response.writeHead(status).end('not for you'));
  await expect(write(proxy)).rejects.toThrow(message);
});

test('an answer that never ends holds up neither loading nor shutdown', async () => {
  const proxy = await startProxy((response) => response.writeHead(500).write('half'));
  const server = await startServer({ config: `influx: { url: '${proxy.url}' }` });
  await sendFrames(server.port, framesOf(spansAtRates(repeat(10, 1))));
  await eventually(() => proxy.requests.length > 0);
  await sendFrames(server.port, framesOf(spansAtRates(repeat(10, 1), 'other')));
  await eventually(async () => (await server.report()).totals.events === 40, 5);
  const began = performance.now();
  expect((await server.stop()).status).toBe(0);
  expect(performance.now() - began).toBeLessThan(8000);
});

test.each([
  ['database: d', 'influx.url must be a URL that begins with http://'],
  ['url: "http://me:hunter2@127.0.0.1"', 'influx.url must be a URL with no user, password or query'],
  ['url: "http://127.0.0.1", username: me, password: hunter2', 'influx.password must be { env: VARIABLE }'],
  ['url: "http://127.0.0.1", password: { env: P }', 'influx.password must be given with a username'],
  ['url: "http://127.0.0.1", username: me', 'influx.username must be given with a password'],
  ['url: "http://127.0.0.1", database: a/b', 'influx.database must be a name'],
  ['url: "http://127.0.0.1", databse: d', 'unknown key "databse"; the nearest known one is "database"'],
])('influx: { %s } is refused', (keys, message) => {
  const parse = () => parseConfig(`window: 1s\ninflux: { ${keys} }`, 'gridlog.yaml');
  expect(parse).toThrow(`gridlog.yaml:2: ${message}`);
  expect(parse).not.toThrow('hunter2');
});
