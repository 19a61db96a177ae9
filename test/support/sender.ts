import { connect } from 'node:net';
import { afterTest } from './scratch.js';

const ACK_BYTES = 40;

/**
 * A sender that shares no code with gridlog's: it reads acknowledgements by the offsets in docs/format.md. It never
 * sends an acknowledged frame again, so a frame that the server lost stays lost. Given several ports, it tries them in turn.
 */
export function startSender(...ports) {
  const unacknowledged = new Map();
  const keyOf = (frame) => frame.toString('hex', 16, 40);
  let [socket, stopped] = [undefined, false];

  (function dial() {
    if (stopped) return;
    let held = Buffer.alloc(0);
    socket = connect(ports[ports.push(ports.shift()) - 1], '127.0.0.1')
      .on('error', () => {})
      .on('close', () => setTimeout(dial, 30));
    for (const frame of unacknowledged.values()) socket.write(frame);
    socket.on('data', (chunk) => {
      held = Buffer.concat([held, chunk]);
      for (
        let size;
        held.length >= ACK_BYTES && held.length >= (size = ACK_BYTES + held.readUInt32LE(12));
        held = held.subarray(size)
      )
        if (held[9] === 1) unacknowledged.delete(keyOf(held));
    });
  })();

  function stop() {
    stopped = true;
    socket.destroy();
  }
  afterTest(stop);

  return {
    unacknowledged,
    send(frame) {
      unacknowledged.set(keyOf(frame), frame);
      if (socket.writable) socket.write(frame);
    },
    stop,
  };
}
