import Ajv from 'ajv/dist/2020.js';
import { framesOf, repeat, sendFrames, spansAtRates } from '../support/events.js';
import { startNode, startServer, startService, startWebhook } from '../support/processes.js';
import { eventually } from '../support/scratch.js';

test('the OpenAPI description is valid, and real answers fit it', async () => {
  const hook = await startWebhook();
  const server = await startServer({ config: `routes: [{ to: { webhook: '${hook.url}' } }]` });
  startService(`createLogger({ to: '${server.to}' }).info('hello'); await sleep(60_000);`);
  await sendFrames(server.port, framesOf(spansAtRates([...repeat(80, (i) => 1000 + (i % 5)), ...repeat(20, 100)])));
  await eventually(async () => hook.posts.length > 0 && (await server.report()).sources.length > 0);

  const url = `${server.page}api/openapi.json`;
  const validation = await startNode([
    '--input-type=module',
    '--eval',
    `import { Validator } from '@seriousme/openapi-schema-validator';
    console.log(JSON.stringify(await new Validator().validate(await (await fetch('${url}')).json())));`,
  ]).exited;
  expect(validation.stdout).toBe('{"valid":true}\n');

  const [{ paths }, ajv] = [await (await fetch(url)).json(), new Ajv({ strict: false, validateFormats: false })];
  async function call(method, path, { body, query = '' } = {}) {
    const { requestBody, responses } = paths[`/api/${path}`][method];
    if (body) expect(ajv.validate(requestBody.content['application/json'].schema, body) || ajv.errors).toBe(true);
    const headers = body && { 'content-type': 'application/json' };
    const response = await fetch(`${server.page}api/${path}?${query}`, { method, headers, body: JSON.stringify(body) });
    const answer = await response.json();
    ajv.validate((responses[response.status] ?? responses.default).content['application/json'].schema, answer);
    expect([path, ajv.errors, Object.keys(answer).length > 0]).toEqual([path, null, true]);
    return response.status;
  }
  expect([
    await call('post', 'silences', { body: { where: "host == 'x'", seconds: 60 } }),
    await call('post', 'silences', { body: { where: 'host ==', seconds: 60 } }),
    await call('post', 'activations', { body: { patterns: ['*'], mode: 'full', seconds: 60 } }),
    await call('post', 'subscriptions', { body: { to: { webhook: hook.url } } }),
    await call('post', 'routes/test', { body: {} }),
    await call('get', 'sql', { query: 'query=SELECT * FROM series' }),
  ]).toEqual([201, 400, 201, 201, 200, 200]);
  for (const path of ['status', 'alerts', 'silences', 'sources', 'routes', 'subscriptions', 'baselines'])
    await eventually(async () => expect(await call('get', path)).toBe(200), 5);
});

test('SQL over HTTP only reads, says when it is cut, and gives CSV that no spreadsheet would run', async () => {
  const server = await startServer();
  const ask = (query, more) => fetch(`${server.page}api/sql?${new URLSearchParams({ query, ...more })}`);
  const rows = `SELECT '=1+1' AS "@a", -1 AS b UNION ALL SELECT 'x,"y"' || char(10), NULL`;
  expect(await (await ask(rows, { limit: 1 })).json()).toEqual({
    columns: ['@a', 'b'],
    rows: [['=1+1', -1]],
    isCut: true,
  });
  expect(await (await ask(rows, { format: 'csv' })).text()).toBe(`'@a,b\r\n'=1+1,-1\r\n"x,""y""\n",\r\n`);
  expect((await ask('DELETE FROM series_rows')).status).toBe(400);
});
