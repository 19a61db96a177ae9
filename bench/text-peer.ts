// The least that a script could do with a name=value log: split each line into an object.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';

let events = 0;
createInterface({ input: createReadStream(process.argv[2]), crlfDelay: Infinity })
  .on('line', (line) => {
    const fields: Record<string, string> = {};
    for (const pair of line.split(' ')) {
      const equals = pair.indexOf('=');
      fields[pair.slice(0, equals)] = pair.slice(equals + 1);
    }
    if (fields.event) events++;
  })
  .on('close', () => console.log(JSON.stringify({ inputs: [{ events }] })));
