import { afterEach, beforeEach, expect, it, onTestFinished } from 'vitest';
import { appendHistory } from '../../src/store/history';
import { Workspace } from '../support/workspace';

let workspace: Workspace;
beforeEach(() => void (workspace = new Workspace('retries')));
afterEach(() => workspace.remove());

const QUARANTINE = 'karma-flake.quarantine.json';
const BASELINE = 'karma-flake.baseline.json';

it('a quarantined spec fails without failing the build, until its entry expires', async () => {
  const karma = {
    files: ['src/app.js', 'src/broken.js', 'src/passing.js'],
    failOnSkippedTests: true,
  };
  workspace.write('src/passing.js', "it('passes', () => expect(1).toBe(1));");
  const specs = [
    { spec: 'Broken › always fails', reason: 'the sum is wrong' },
    { spec: 'passes', reason: 'it was slow' },
    { spec: 'was renamed', reason: 'unknown' },
  ];
  workspace.write(QUARANTINE, { specs });
  const first = await workspace.karmaStart({ karma });
  expect(first.output).toMatch(/Quarantined, failed +Broken › always fails .*the sum is wrong/);
  expect(first.output).toContain('"was renamed" matches no spec');
  expect(first.output).not.toContain('is stable');
  expect(first.report.runs[0].results[0]).toMatchObject({
    status: 'failed',
    quarantined: 'the sum is wrong',
  });
  expect(first.code).toBe(0);

  for (let n = 0; n < 18; n++) appendHistory(workspace.path('.karma-flake'), first.report, 500);
  workspace.write(QUARANTINE, { specs: [{ ...specs[0], expires: '2020-01-01' }, specs[1]] });
  const second = await workspace.karmaStart({ karma });
  expect(second.output).toContain('"Broken › always fails" expired on 2020-01-01');
  expect(second.output).toContain('"passes" is stable');
  expect(second.code).toBe(1);
});

it('a malformed list stops the run with its place', async () => {
  workspace.write(QUARANTINE, '{ "specs": [\n  { "spec": "a" }\n] }');
  const { code, output } = await workspace.karmaStart();
  expect(output).toContain(
    `${QUARANTINE}:2:3: not a valid quarantine list: specs[0].reason is missing.`,
  );
  expect(code).toBe(1);
});

it('a baseline spares old findings when lines move, and tells which are fixed', async () => {
  const leak = (name, code) => `it('${name}', () => {\n  ${code};\n  expect(1).toBe(1);\n});\n`;
  const polls = leak('polls', 'setInterval(() => undefined, 9000)');
  const run = (...names) =>
    workspace.karmaStart({
      flake: { mode: 'fail' },
      random: true,
      karma: { files: names.map((name) => `src/${name}.spec.js`) },
    });
  const kinds = () => JSON.parse(workspace.read(BASELINE)).findings.map(({ kind }) => kind);
  workspace.write('src/a.spec.js', polls);
  workspace.write('src/b.spec.js', leak('stores', "localStorage.setItem('a', 'b')"));
  expect((await run('a', 'b')).code).toBe(1);
  await workspace.cli(['baseline']);
  expect(kinds()).toEqual(['storage', 'timer']);

  workspace.write('src/a.spec.js', `\n\n${polls}`);
  const partial = await run('a');
  expect(partial.output).toContain('1 known finding in the baseline');
  expect(partial.output).not.toContain('fixed');
  expect(partial.code).toBe(0);
  expect((await workspace.cli(['baseline'])).output).toContain(
    'Kept 1 finding that this run could not check',
  );

  workspace.write('src/b.spec.js', leak('stores', "addEventListener('resize', () => undefined)"));
  const changed = await run('a', 'b');
  expect(changed.output).toMatch(/1 finding of the baseline now fixed.*\n +fixed +storage/);
  expect(changed.code).toBe(1);
  await workspace.cli(['baseline', '--no-add']);
  expect(kinds()).toEqual(['timer']);
});

it('a baseline holds in an order where a known leak leads to another', async () => {
  const spec = (name, code) => `it('${name}', () => {\n  ${code};\n  expect(1).toBe(1);\n});\n`;
  const run = (...names) =>
    workspace.karmaStart({
      flake: { mode: 'fail' },
      karma: { files: names.map((name) => `src/${name}.spec.js`) },
    });
  workspace.write('src/login.spec.js', spec('logs in', "localStorage.setItem('user', 'a')"));
  workspace.write('src/wall.spec.js', spec('draws', "localStorage.user && console.error('oh')"));
  workspace.write('src/new.spec.js', spec('warns', "console.warn('always')"));
  await run('wall', 'login');
  await workspace.cli(['baseline']);

  const reordered = await run('login', 'wall');
  expect(reordered.output).toContain("1 new finding did not come back with the baseline's leaks");
  expect(reordered.code).toBe(0);

  const { code, report } = await run('login', 'wall', 'new');
  expect(report.runs[0].findings.filter(({ fails }) => fails)).toMatchObject([
    { subject: 'console.warn' },
  ]);
  expect(code).toBe(1);
});

it('the history calls a spec flaky that passes and fails on one commit', async () => {
  const env = { GIT_DIR: 'none', GIT_COMMIT: 'abc1234', TZ: 'Asia/Tokyo' };
  const karma = { files: ['src/app.js', 'src/flaky.js'] };
  await workspace.karmaStart({ env, karma });
  await workspace.karmaStart({ env, karma: { ...karma, client: { args: ['--grep=empty too'] } } });
  const { output } = await workspace.cli(['history']);
  expect(output).toMatch(/50% +Cart starts empty too .*\n +flaky +failed in 1 of 2 runs/);
  expect(output).toMatch(/last seen .*commit abc1234 +fixed order +Chrome.* Asia\/Tokyo/);
  expect(output).toMatch(/Cart starts empty .*\n +failing/);
  expect(output).toMatch(/replay +npx karma-flake replay \S+\.report\.json\.gz --spec \w+/);
});

it('baseline runs the tests when there is no report yet', async () => {
  const angular = new Workspace('retries-angular');
  onTestFinished(() => angular.remove());
  await angular.configure({ flake: { mode: 'fail', baseline: 'known.json' } });
  angular.write('known.json', '// mine\n{ "version": 1, "findings": [] }');
  const { code, output } = await angular.cli(['baseline']);
  expect(output).toContain('known.json lists 1 finding: 1 added');
  expect(output).toContain('Its comments were dropped');
  expect(JSON.parse(angular.read('known.json')).findings).toMatchObject([
    { fingerprint: 'mutation User.isAdmin', scope: ['src/user.spec.ts'] },
  ]);
  expect(code).toBe(0);

  const broken = await angular.cli(['baseline', '--', '--no-such-option']);
  expect(broken.output).toContain('ng test --no-such-option --watch=false wrote no report');
  expect(broken.code).toBe(2);
});
