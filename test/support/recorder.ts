import { decodeFrame } from '../../events/frame-decoder.js';
import { FrameKind, NO_STREAM, openFrame, sealFrame } from '../../events/frame.js';
import { Family, ScopedLogger } from '../../instrument/logger.js';
import { Plan } from '../../instrument/plan.js';
import { Recorder } from '../../instrument/recorder.js';
import { Scope } from '../../instrument/scope.js';
import { parseLayer } from '../../instrument/settings.js';
import { at, eventsOf, startEngine } from './events.js';

/** The library's side of the service's thread, on a clock that the test moves, with its frames kept in memory. */
export function startRecorder(options = {}) {
  const [frames, problems] = [[], []];
  const complain = (message) => problems.push(message);
  const clock = {
    time: at(0),
    pendingStep: 0,
    now: () => clock.time,
    drift: () => clock.pendingStep,
    step(by) {
      clock.time += by;
      clock.pendingStep = 0;
    },
  };
  const outlet = {
    signal: new Int32Array(1),
    takeNews() {},
    send: (frame) => frames.push(sealFrame(Buffer.from(frame), FrameKind.events, NO_STREAM, frames.length)),
  };
  const root = new Scope({ prog: 'p' }, undefined, complain);
  const recorder = new Recorder('h', root, clock, outlet, complain);
  const family = new Family(recorder, async () => {});
  const configure = (settings, activations) =>
    recorder.configure(new Plan([parseLayer(settings, complain)], activations));
  configure(options);
  const batches = () => {
    if (!recorder.closed) family.stop();
    return frames.map((frame) => decodeFrame(openFrame(frame)));
  };
  return {
    log: new ScopedLogger(family, root),
    frames,
    problems,
    clock,
    configure,
    /** Lets time pass, with the timer firing as it would in an idle service. */
    wait(seconds) {
      const until = clock.time + Math.round(seconds * 1e6);
      while (recorder.deadline <= until) {
        clock.time = Math.max(clock.time, recorder.deadline);
        recorder.readClock();
      }
      clock.time = until;
    },
    // These two close the logger.
    events: () => batches().flatMap(eventsOf),
    collected() {
      const run = startEngine();
      for (const batch of batches()) run.engine.push({ kind: 'events', rows: { batch, from: 0, to: batch.length } });
      run.drain();
      return run;
    },
  };
}
