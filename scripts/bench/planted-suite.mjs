import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { REPO, stop } from '../lib/commands.mjs';
import { SPECS_PER_FILE, writeSuite } from './suite.mjs';

const WRONG = [
  ["toContain('Ada')", "toContain('Grace')"],
  ['length).toBe(12)', 'length).toBe(13)'],
];

/** A generated suite with one culprit, one victim in its last file, and perhaps wrong specs. */
export class PlantedSuite {
  #files;

  constructor({ size, at, plugin = false, wrongPerFile = 0 }) {
    this.#files = writeSuite('bench-hunt', size);
    const { read, write } = this.#files;
    write('case.json', { port: 9942, plugin, karma: { client: { jasmine: { random: false } } } });
    // No detector sees a module's own variable, so the search has no suspect to start from.
    write(
      'src/hidden.ts',
      'let on = false; export const isOn = () => on, turnOn = () => (on = true);',
    );
    const plant = (file, title, body) => {
      const spec = read(file).replace(/it\('is created'.*/, `it('${title}', () => ${body});`);
      write(file, `import * as hidden from './hidden';${spec}`);
    };
    // Files load in the order of their names.
    const names = Array.from(
      { length: size / SPECS_PER_FILE },
      (_, n) => `src/orders-${n}.spec.ts`,
    ).sort();
    plant(
      names[Math.round(at * (names.length - 2))],
      'is the culprit',
      'expect(hidden.turnOn()).toBeTrue()',
    );
    plant(names.at(-1), 'is the victim', 'expect(hidden.isOn()).toBeFalse()');
    for (const file of names) {
      for (const [right, wrong] of WRONG.slice(0, wrongPerFile))
        write(file, read(file).replace(right, wrong));
    }
  }

  /** `before` is the time that it took to build and to find the failures. */
  async hunt(checkout, args) {
    const bin = join(checkout, 'dist/cli/main.js');
    const { total, marks, output } = await this.#timed(
      bin,
      ['hunt', ...args],
      [/Explaining failures/],
    );
    if (marks[0] === undefined) stop(`The hunt found no failure:\n${output}`);
    const report = JSON.parse(this.#files.read('.karma-flake/report.json'));
    const { culprits = [], confirmed } =
      report.verdicts.find(({ verdict }) => verdict === 'victim') ?? {};
    if (!confirmed || !report.specs[culprits[0]].name.endsWith('is the culprit')) stop(output);
    const trials = Number(/(\d+) trials in/.exec(output)[1]);
    return { total, before: marks[0], trials, report, output };
  }

  ngTest(args, patterns = []) {
    const bin = join(REPO, 'node_modules/@angular/cli/bin/ng.js');
    return this.#timed(bin, ['test', '--watch=false', ...args], patterns);
  }

  /** Resolves with the seconds that it took, and those that passed before each pattern was printed. */
  async #timed(bin, args, patterns) {
    const start = performance.now();
    const seconds = () => (performance.now() - start) / 1000;
    const child = spawn(process.execPath, [bin, ...args], { cwd: this.#files.dir });
    const marks = patterns.map(() => undefined);
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output += text;
        for (const [index, pattern] of patterns.entries())
          if (marks[index] === undefined && pattern.test(output)) marks[index] = seconds();
      });
    }
    await once(child, 'close');
    return { total: seconds(), marks, output };
  }
}
