// npm run bench:hunt [-- --parts search,red,neglected --against <checkout>]: how long answers take.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { REPO, stop } from '../lib/commands.mjs';
import { setUp } from '../lib/set-up.mjs';
import { besideBisection } from './bisection.mjs';
import { PlantedSuite } from './planted-suite.mjs';
import { SPECS_PER_FILE } from './suite.mjs';

const { values } = parseArgs({
  options: {
    // Add "bisection" to time one `ng test` a step as well.
    parts: { type: 'string', default: 'search,red,neglected' },
    // Another checkout with a built dist/, whose hunts are timed too.
    against: { type: 'string' },
    size: { type: 'string', default: '3000' },
    // Where the culprit stands in the order. The later, the longer the hunt takes.
    at: { type: 'string', default: '0.5' },
    steps: { type: 'string' },
  },
});
const size = Number(values.size);
if (!(size >= 100 && size % SPECS_PER_FILE === 0) || !(Number(values.steps ?? 1) >= 1)) {
  stop('--size takes a multiple of 10 from 100 on, and --steps how many steps to run.');
}
const at = Number(values.at);
if (!(at >= 0 && at <= 1)) stop('--at takes a number from 0 to 1.');
const checkouts = [REPO, ...(values.against ? [resolve(values.against)] : [])];

function describeHunt({ total, before, trials, report }) {
  const { proofs } = report.verdicts.find(({ verdict }) => verdict === 'victim');
  return (
    `${total.toFixed(1)} s in all, ${(total - before).toFixed(1)} s of it after the failures were ` +
    `found; ${trials} trials; state ${proofs ? `proven: ${proofs[0].subject}` : 'not found'}`
  );
}

const PARTS = {
  async search() {
    const suite = new PlantedSuite({ size, at });
    for (const checkout of checkouts) {
      const hunt = await suite.hunt(checkout, ['--orders=1']);
      console.log(`one victim among ${size} specs, ${checkout}: ${describeHunt(hunt)}`);
    }
  },

  async red() {
    const suite = new PlantedSuite({ size, at, plugin: true });
    const { marks, output } = await suite.ngTest([], [/looking for the cause/, /proven: /]);
    if (marks.includes(undefined)) stop(`The run proved nothing:\n${output.slice(-4000)}`);
    const [ended, proven] = marks;
    console.log(
      `a red ng test of ${size} specs: proven ${(proven - ended).toFixed(1)} s after its end`,
    );
  },

  async neglected() {
    const suite = new PlantedSuite({ size: 800, at, wrongPerFile: 2 });
    for (const checkout of checkouts) {
      const hunt = await suite.hunt(checkout, []);
      const broken = hunt.report.verdicts.filter(({ verdict }) => verdict === 'broken').length;
      const [firstBlock] = /^✖ [^]*?\n\n/m.exec(hunt.output) ?? [''];
      const place = firstBlock.includes('is the victim') ? 'first' : 'not first';
      console.log(
        `800 specs, ${broken} always failing, ${checkout}: ${describeHunt(hunt)}; the victim is printed ${place}`,
      );
    }
  },

  bisection: () =>
    besideBisection(new PlantedSuite({ size, at }), Number(values.steps ?? Infinity)),
};

const parts = values.parts.split(',');
if (!parts.every((part) => Object.hasOwn(PARTS, part))) {
  stop(`--parts takes any of ${Object.keys(PARTS).join(', ')}.`);
}
setUp();
for (const part of parts) await PARTS[part]();
