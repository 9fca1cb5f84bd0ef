// Starts users' code: in a clean async context, and never for so long that I/O is starved.
import { Queue } from "./queue.ts";

/** Work is started back to back for this many milliseconds, and then the event loop turns. */
const TIME_SLICE = 10;
/** The timer is due well before the slice ends, so that a pause never has to wait for it. */
const TIMER_DELAY = TIME_SLICE / 2;
/** After a slice this long, one turn is too few: a heartbeat can need several. */
const LONG_SLICE = 50;
const PAUSE_AFTER_LONG_SLICE = 2;
const MOST_STEPS_AHEAD = 256;

export interface Startable {
  /** How many times in a row it expects to be started. Only speed depends on this. */
  readonly expectedStarts?: number;
  /** `now` is `performance.now()`. It never throws. */
  start(now: number): void;
}

// A test's fake timers and clock must not hold up the listeners that it tests.
const { setTimeout, clearTimeout } = globalThis;
const realNow = performance.now;
const RESOLVED = Promise.resolve();

const queue = new Queue<Startable>();
let sliceStart = 0;
/** Ends the slice. Until it fires, the event loop is not known to have turned. */
let timer: ReturnType<typeof setTimeout> | undefined;
let paused = false;
let stepsComing = 0;
/** Lets the spare step run. */
let trigger: (() => void) | undefined;
let isolate: ((work: Startable, now: number) => void) | undefined;

addSpareStep();

/** Starts it in a microtask of its own, or after the event loop's next turn if that is due. */
export function startSoon(work: Startable): void {
  queue.push(work);
  if (!paused) triggerStep();
}

/** As `startSoon`, for work whose outcome is wanted. */
export function runSoon<T>(work: () => T): Promise<Awaited<T>> {
  return settledBy(work, (start) => startSoon({ start }));
}

/** Gives a way to run work later in the async context of this moment. */
export function captureContext(): <T>(work: () => T) => Promise<Awaited<T>> {
  const waiting = new Queue<() => void>();
  let trigger!: () => void;
  function addStep(): void {
    new Promise<void>((resolve) => trigger = resolve).then(() => {
      addStep();
      if (waiting.size > 1) trigger();
      waiting.shift()!();
    });
  }
  addStep();
  return (work) =>
    settledBy(work, (start) => {
      waiting.push(start);
      trigger();
    });
}

/** For a runtime on which a promise's callback does not always get the context it was added in. */
export function isolateStartsWith(wrapper: typeof isolate): void {
  isolate = wrapper;
}

/** Leaves no timer behind, unless work waits for it. */
export function endTimeSlice(): void {
  if (queue.size > 0) return;
  clearTimeout(timer);
  timer = undefined;
}

function settledBy<T>(work: () => T, schedule: (start: () => void) => void): Promise<Awaited<T>> {
  return new Promise((resolve, reject) =>
    schedule(() => {
      try {
        resolve(work() as Awaited<T>);
      } catch (error) {
        reject(error);
      }
    })
  );
}

/**
 * A promise's callback runs in the async context in which it was added. Steps are only added here
 * and by a step that has started nothing yet, so all have this module's context, whoever triggers
 * them. On Deno that costs a fraction of what `AsyncResource` does.
 */
function addSpareStep(): void {
  new Promise<void>((resolve) => trigger = resolve).then(step);
}

function triggerStep(): void {
  if (stepsComing > 0) return;
  stepsComing = 1;
  trigger!();
  trigger = undefined;
}

function step(): void {
  stepsComing--;
  if (!trigger) addSpareStep();
  if (paused || queue.size === 0) return;
  const now = performance.now();
  if (timer === undefined) {
    sliceStart = now;
    timer = setTimeout(onTimer, TIMER_DELAY);
  } else if (now - sliceStart > TIME_SLICE && performance.now === realNow) {
    paused = true;
    return;
  }
  const work = queue.shift()!;
  if (stepsComing === 0) {
    const wanted = Math.min(queue.size + (work.expectedStarts ?? 1) - 1, MOST_STEPS_AHEAD);
    for (; stepsComing < wanted; stepsComing++) RESOLVED.then(step);
  }
  if (isolate) isolate(work, now);
  else work.start(now);
}

function onTimer(): void {
  if (paused && performance.now() - sliceStart > LONG_SLICE) {
    timer = setTimeout(resume, PAUSE_AFTER_LONG_SLICE);
  } else resume();
}

function resume(): void {
  timer = undefined;
  if (!paused) return;
  paused = false;
  triggerStep();
}
