import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Sampler } from '../../ingest/probes/sampler.js';
import { outputOf, ROOT } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';

/** In a process of its own, which a rejection that nobody hears would end. */
async function withPlugin(source, script) {
  const head = `import { Plugins } from '${pathToFileURL(join(ROOT, 'dist/pipeline/plugins.js'))}';
    const plugins = await Plugins.load([${JSON.stringify(scratchFile('p.mjs', source))}], console.log);`;
  return outputOf([process.execPath, '--input-type=module', '--eval', head + script]);
}

test('a format or a detector that is async is disabled, whichever method it is', async () => {
  const said = await withPlugin(
    `const fail = async () => { throw new Error('boom'); };
    const parser = { parse() {} };
    export const formats = [{ recognises: fail }, { open: fail }, ...['parse', 'continues', 'flush'].map((name) => ({ open: () => ({ ...parser, [name]: fail }) }))]
      .map((own) => ({ name: 'f', recognises: () => true, open: () => parser, ...own }));
    export const detectors = [{ name: 'd', start: fail }, { name: 'e', start() {}, weigh: fail }];`,
    `for (const format of plugins.formats) {
      format.recognises('');
      const parser = format.open({});
      parser.parse(''), parser.continues(''), parser.flush();
    }
    for (const detector of plugins.detectors) detector.weigh(detector.start(), {});`,
  );
  expect(said.match(/\w+(?= gave a promise)/g).join(' ')).toBe('recognises open parse continues flush start weigh');
});

test("a format's time that cannot be read makes a bad line, and one that is left out does not", async () => {
  const said = await withPlugin(
    `export const formats = [{ name: 'f', open: () => ({ parse: () => [{ name: 'a', time: NaN }, { name: 'b' }] }) }];`,
    `console.log(plugins.formats[0].open({}).parse('').map(({ reason, name }) => reason ?? name).join());`,
  );
  expect(said).toBe('its time cannot be read,b\n');
});

test('a probe that gives no list is disabled, and one that does not answer is named until it does', async () => {
  jest.useFakeTimers();
  const [warnings, answers] = [[], []];
  const probes = [
    { name: 'junk', sample: () => ({ name: 'x', value: 1 }) },
    { name: 'slow', sample: () => new Promise((resolve) => answers.push(resolve)) },
  ];
  const sampler = new Sampler({ store: {}, watchers: [], warn: (message) => warnings.push(message) }, probes, 1e6);
  try {
    await jest.advanceTimersByTimeAsync(9000);
    expect(warnings).toEqual([
      expect.stringMatching(/junk .* no list/),
      expect.stringMatching(/slow has not answered/),
    ]);
    expect(sampler.failures).toEqual(warnings);
    answers[0]([]);
    await jest.advanceTimersByTimeAsync(0);
    expect(sampler.failures).toEqual([warnings[0]]);
  } finally {
    sampler.stop();
    jest.useRealTimers();
  }
});
