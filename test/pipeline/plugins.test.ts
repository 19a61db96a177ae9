import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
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
