/* global jasmine, window, gc, afterAll */
// Runs in the page: the peak of the live heap, and the components that outlive their specs.
const SAMPLE_EVERY = 250;
const components = [];
let specs = 0;
let peak = 0;

async function collect() {
  // An object stays alive through the task that last made or read a WeakRef to it.
  await new Promise((resolve) => setTimeout(resolve));
  gc();
  peak = Math.max(peak, performance.memory.usedJSHeapSize);
}

window.benchTrack = (component) => components.push(new WeakRef(component));
jasmine.getEnv().addReporter({ specDone: async () => ++specs % SAMPLE_EVERY === 0 && collect() });
afterAll(async () => {
  await collect();
  const alive = components.filter((component) => component.deref()).length;
  window.__karma__.info({ bench: { peakMb: peak / 2 ** 20, alive } });
}, 60_000);
