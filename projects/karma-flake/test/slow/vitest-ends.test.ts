import { expect, it } from 'vitest';
import { processesIn, verdictsOf } from '../support/hunts';
import { vitestWorkspace } from '../support/vitest-workspace';

const QUICK = ['--orders', '1', '--confirm', '1'];

const withSetUp = (only: string[]) =>
  vitestWorkspace('vitest-ends', {
    only: ['a-', ...only],
    options: { setupFiles: ['src/set-up.ts'] },
  });
const victim = expect.objectContaining({
  verdict: 'victim',
  culprits: ['The culprit breaks the state'],
});

it('explains a red run in which a beforeAll fails, and a file fails to load', async () => {
  const { code, report } = await withSetUp(['hook', 'loading']).test([], {
    KARMA_FLAKE_EXPLAIN: '4m',
  });
  expect(verdictsOf(report)).toEqual({
    'A suite needs its hook': victim,
    'A file needs to load': victim,
  });
  for (const { proofs, lines } of report.verdicts) {
    expect(proofs).toMatchObject([{ subject: 'state.isBroken' }]);
    expect(lines).toMatchObject([{ file: 'src/a-culprit.spec.ts', line: 5 }]);
  }
  expect(code).toBe(1);
});

it('outlives an endless loop, and names the spec behind a late error', async () => {
  const workspace = withSetUp(['late', 'stuck']);
  const { report } = await workspace.cli(['hunt', ...QUICK, '--hang-after', '8s']);
  expect(verdictsOf(report)).toMatchObject({
    'A loop ends unless the state is broken': {
      culprits: ['The culprit breaks the state'],
      aborts: 'hang',
    },
    'A timer throws after its spec': {
      aborts: 'error',
      site: { file: 'src/late.spec.ts', line: 6 },
    },
  });
  expect(processesIn(workspace)).toEqual([]);
});

it('names the file that enters an import cycle from the other side', async () => {
  const workspace = vitestWorkspace('vitest', { only: [], plugin: false });
  const write = (file: string, text: string) => workspace.write(`node_modules/cycle/${file}`, text);
  write('package.json', '{ "name": "cycle", "type": "module" }');
  write('order.js', "import './customer.js'; export var currency = 'EUR';");
  write('customer.js', "import { currency } from './order.js'; export const usual = currency;");
  const specOf = (name: string, value: string) =>
    `// @ts-nocheck
    import { ${value} } from 'cycle/${name}.js';
    it('${name}', () => expect(${value}).toBe('EUR'));`;
  workspace.write('src/a.spec.ts', specOf('order', 'currency'));
  workspace.write('src/b.spec.ts', specOf('customer', 'usual'));
  const { report } = await workspace.cli(['hunt', ...QUICK]);
  expect(verdictsOf(report)).toEqual({
    customer: expect.objectContaining({
      reason: 'load',
      files: ['src/a.spec.ts'],
      confirmed: true,
    }),
  });
});

it('mends a whole suite with no report, and imports the module that a spec needs', async () => {
  const workspace = vitestWorkspace('vitest', {
    only: ['load', 'module', 'tidy'],
    zone: true,
    plugin: false,
  });
  workspace.write(
    'src/load-1.spec.ts',
    workspace.read('src/load-1.spec.ts').replace(/vi\.mock.*/, ''),
  );
  const { code, output } = await workspace.cli(['fix']);
  expect(output).toContain('Mended 2 of 2');
  expect(workspace.read('src/load-2.spec.ts')).toContain("import './gift-card';");
  expect(code).toBe(0);
  expect((await workspace.cli(['hunt'])).code).toBe(0);
});

it('refuses to open a browser', async () => {
  const workspace = vitestWorkspace('vitest', { only: ['mock'] });
  await workspace.test();
  const { code, output } = await workspace.cli(['replay', '--open']);
  expect(output).toContain('does not support --open');
  expect(code).toBe(2);
});
