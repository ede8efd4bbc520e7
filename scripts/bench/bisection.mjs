// A hunt beside a plain bisection with one `ng test` a step.
import { REPO, stop } from '../lib/commands.mjs';

/** The victim alone, each half, and the answer once more. */
function stepsOf({ runs, verdicts: [{ spec: victim, culprits }] }) {
  const order = runs[0].results.map(({ spec }) => spec);
  const steps = [[]];
  for (let left = order.slice(0, order.indexOf(victim)); left.length > 1;) {
    const later = left.slice(left.length >> 1);
    steps.push(later);
    left = later.includes(culprits[0]) ? later : left.slice(0, left.length >> 1);
  }
  return [...steps, culprits].map((step) => [...step, victim]);
}

/** Steps past `maxSteps` count as the quickest one that was run, which favours `ng test`. */
export async function besideBisection(suite, maxSteps) {
  const hunt = await suite.hunt(REPO, ['--orders=1']);
  const steps = stepsOf(hunt.report);
  const times = [];
  for (const step of steps.slice(0, maxSteps)) {
    // `--include` builds only the step's files, which is the quickest that `ng test` can be.
    const chosen = new Set(step.map((id) => `--include=${hunt.report.specs[id].file}`));
    const { total, output } = await suite.ngTest([...chosen]);
    if (!/Executed \d+ of/.test(output)) stop(`ng test ran no spec:\n${output.slice(-4000)}`);
    console.log(`ng test of ${step.length} specs: ${total.toFixed(1)} s`);
    times.push(total);
  }
  const skipped = steps.length - times.length;
  const stepByStep = times.reduce((sum, time) => sum + time) + skipped * Math.min(...times);
  const ratio = (slow, quick) => `${(slow / quick).toFixed(1)}×`;
  console.log(
    `one ng test a step: ${stepByStep.toFixed(1)} s for ${steps.length} steps` +
      `${skipped > 0 ? `, ${skipped} of them extrapolated` : ''}\n` +
      `the hunt is ${ratio(stepByStep, hunt.total - hunt.before)} as fast; with the first ` +
      `build and run counted on both sides, ${ratio(stepByStep + hunt.before, hunt.total)}`,
  );
}
