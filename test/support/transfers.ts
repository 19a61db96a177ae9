import { event, repeat, span } from './events.js';

export const SENDER = '<img src=x onerror=alert(1)>';
export const FILE = '/data/</script><b>bold</b>.dat';

/**
 * Transfers of ten seconds from SENDER to dtn2, two blocks a second. From `slowFrom` on, the receiver's disk takes eight times as long.
 * Returns each host's events.
 */
export function transfersOf(seconds, slowFrom = Infinity) {
  const [sent, received] = [[], []];
  repeat(2 * seconds, (i) => {
    const [at, guid, bytes] = [i / 2, `g${Math.floor(i / 20)}`, { bytes: 1e6 }];
    const write = (at >= slowFrom ? 0.4 : 0.05) + (i % 5) / 2000;
    if (i % 20 === 0) sent.push(event(at, 'file.opened', { guid, file: FILE, user: `user${guid}` }));
    sent.push(
      ...span(at, at + 0.01, 'disk.read', { guid }, bytes),
      ...span(at + 0.01, at + 0.03, 'network.write', { guid }, bytes),
    );
    received.push(
      ...span(at + 0.02, at + 0.04, 'network.read', { guid }, bytes),
      ...span(at + 0.04, at + 0.04 + write, 'disk.write', { guid }, bytes),
    );
  });
  return { [SENDER]: sent, dtn2: received };
}

export const merged = (byHost) =>
  Object.entries(byHost)
    .flatMap(([host, events]) => events.map((one) => ({ ...one, host })))
    .sort((a, b) => a.time - b.time);
