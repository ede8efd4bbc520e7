import { describe, expect, it } from 'vitest';
import { render } from '../../../src/fix/edits/render';
import { keepsTheRules } from '../../../src/fix/edits/rules';
import { Remedies } from '../../../src/fix/remedies';
import { SourceFile } from '../../../src/fix/source/source-file';
import type { Dialect } from '../../../src/model/dialect';
import type { Finding, Verdict } from '../../../src/model/report';
import { VITEST_DIALECT } from '../../../src/vitest/dialect';
import { aFinding } from '../../support/reports';

const FILE = 'a.spec.ts';

interface Setting {
  verdict?: Verdict['verdict'];
  file?: string;
  others?: Record<string, string>;
  findings?: Finding[];
  dialect?: Dialect;
}

/** The specs are called "culprit" and "victim", and a comment `// site` marks the line that did it. */
function treat(text: string, proof: Partial<Finding>, setting: Setting = {}) {
  const { verdict = 'victim', file = FILE, others = {}, findings = [] } = setting;
  const lineOf = (mark: string | RegExp) => text.split('\n').findIndex((it) => it.match(mark)) + 1;
  const sources = new Map(
    Object.entries({ ...others, [file]: text }).map(([name, code]) => [
      name,
      SourceFile.parse(name, code, setting.dialect),
    ]),
  );
  const specs = Object.fromEntries(
    ['culprit', 'victim'].map((name) => [name, { name, file, line: lineOf(`it\\(.${name}`) }]),
  );
  const site = lineOf('// site') ? { file, line: lineOf('// site') } : undefined;
  const name = /^[\w$]+/.exec(proof.subject ?? '')?.[0] ?? '';
  const declared = { file, line: lineOf(`(const|let|var) ${name.replace('$', '\\$')}`) };
  const variable = declared.line ? { name, scope: 'describe' as const, declared } : undefined;
  const proofs = [aFinding({ kind: 'variable', specs: ['culprit'], site, variable, ...proof })];
  const [treatment] = new Remedies(specs, (each) => sources.get(each)).forVerdict(
    { spec: 'victim', verdict, culprits: ['culprit'], proofs },
    findings,
  );
  const { edits, advice } = treatment;
  return {
    edits,
    kinds: edits.map(({ kind }) => kind),
    advice: edits[0]?.advice ?? advice,
    text: edits[0] && render(edits[0].source, [edits[0]]),
  };
}

const SPECS = "  it('culprit', () => {});\n  it('victim', () => {});\n";
const inDescribe = (code: string, above = '') =>
  `${above}describe('A', () => {\n${code}\n${SPECS}});\n`;

describe('a fixture', () => {
  it('is made in the first beforeEach, with its type, its comments and what is built from it', () => {
    const { text } = treat(
      inDescribe(`  // The only line.
  const line: Line = { quantity: 1 /* piece */ };
  const other = { quantity: 2 };
  const order = { lines: [line] } as Order;
  order.lines.push(line); // twice

  beforeEach(() => {
    show(order);
  });`),
      { subject: 'line.quantity' },
    );
    expect(text).toBe(
      inDescribe(`  // The only line.
  let line: Line;
  const other = { quantity: 2 };
  let order: Order;

  beforeEach(() => {
    line = { quantity: 1 /* piece */ };
    order = { lines: [line] } as Order;
    order.lines.push(line); // twice

    show(order);
  });`),
    );
  });

  it('adds no second any for a long value', () => {
    const { text } = treat(inDescribe(`  const rows: any[] = [${'\n    1,'.repeat(20)}\n  ];`), {
      subject: 'rows',
    });
    expect(text).toMatch(/createRows = \(\): typeof rows => \[[^]*let rows: any\[\];/);
  });

  it('keeps an inferred type through a function', () => {
    expect(treat(inDescribe('  const user = { age: 1 };'), { subject: 'user.age' }).text).toContain(
      '  const createUser = () => ({ age: 1 });\n  let user: ReturnType<typeof createUser>;\n',
    );
  });

  it.each([
    ['declares the same name', 'beforeEach(() => { const user = 2; });'],
    ['injects before it runs', 'beforeEach(inject([A], (a) => { a.use(user); }));'],
  ])('gets a hook of its own if the first one %s', (_, hook) => {
    const { text } = treat(inDescribe(`  const user: User = {};\n  ${hook}`), {
      subject: 'user.a',
    });
    expect(text).toContain(`  beforeEach(() => {\n    user = {};\n  });\n\n  ${hook}`);
  });

  it('is written with the tabs, line ends and missing semicolons of its file', () => {
    const lines = ['describe("A", () => {', '\tconst page: Page = { html: `', '<p>', '` }'];
    const specs = ['\tit("culprit", () => {', '\t\tgo()', '\t})', '})', ''];
    expect(treat([...lines, ...specs].join('\r\n'), { subject: 'page.html' }).text).toBe(
      [
        lines[0],
        '\tlet page: Page',
        '',
        '\tbeforeEach(() => {',
        '\t\tpage = { html: `',
        '<p>',
        '` }',
        '\t})',
        '',
        ...specs,
      ].join('\r\n'),
    );
  });

  it.each([
    ['a table of specs reads it', 'for (const size of sizes) it(size, () => {});'],
    ['a title reads it', 'it(`has ${sizes.length}`, () => {});'],
    ['a beforeAll reads it', 'beforeAll(() => use(sizes));'],
    ['an imported function may declare specs from it', 'behavesLike(sizes);'],
  ])('is restored in place if %s', (_, code) => {
    const text = inDescribe(
      `  const sizes = ['s'];\n  ${code}`,
      "import { behavesLike } from './x';\n",
    );
    expect(treat(text, { subject: 'sizes[0]' })).toMatchObject({
      kinds: ['restore'],
      text: expect.stringContaining("import { restoreAfterEach } from 'karma-flake/testing';"),
    });
  });

  it('gets no helper in a script, which cannot import one', () => {
    const text = inDescribe("  const sizes = ['s'];\n  beforeAll(() => use(sizes));");
    expect(treat(text, { subject: 'sizes[0]' }, { file: 'a.spec.js' }).kinds).toEqual([]);
  });
});

describe('a stub', () => {
  const change = { kind: 'mutation', subject: 'Api.on' };

  it.each([
    'use({ provide: Api, useValue: stub })',
    'use({ useValue: stub as unknown as Api, provide: Api })',
    'use({ provide: Api, useFactory: () => stub })',
    'TestBed.configureTestingModule({}).overrideProvider(Api, { useValue: stub })',
    "use({ provide: 'Api', useValue: stub })",
    'use({ provide: TOKEN, useValue: stub })',
    'use({ provide: Real, useValue: stub })',
    'use({ provide: Api, useValue: other }, { provide: Api, useValue: stub })',
    'use({ provide: OtherApi, useValue: other }, { provide: Api, useValue: { ...stub } })',
  ])('is found in %s', (code) => {
    const above =
      "import { Api as Real } from './api';\nconst TOKEN = new InjectionToken('Api');\n";
    const text = inDescribe(`  const stub = {}, other = {};\n  beforeEach(() => ${code});`, above);
    expect(treat(text, change).advice).toBe('build `stub` in a beforeEach');
  });

  it('is the one that the nearest provider around the spec gives', () => {
    const text = `const anyone = {}, guest = {}, staff = {};
      beforeEach(() => use({ provide: Api, useValue: anyone }));
      describe('Staff', () => beforeEach(() => use({ provide: Api, useValue: staff })));
      ${inDescribe('  beforeEach(() => use({ provide: Api, useValue: guest }));')}`;
    expect(treat(text, change).advice).toBe('build `guest` in a beforeEach');
  });

  it('from another file is cloned by its provider, unless a spec names it', () => {
    const above = "import { apiMock } from './mocks';\n";
    const provide = '  beforeEach(() => use({ provide: Api, useValue: apiMock }));';
    expect(treat(inDescribe(provide, above), change).text).toBe(
      inDescribe(
        '  beforeEach(() => use(provideClonedMock(Api, apiMock)));',
        `${above}import { provideClonedMock } from 'karma-flake/testing';\n`,
      ),
    );
    const named = treat(
      inDescribe(`${provide}\n  it('asks', () => apiMock.ask());`, above),
      change,
    );
    expect(named.text).toContain('apiMock = cloneMock(originalApiMock);');
    expect(named.text).toContain('{ provide: Api, useValue: apiMock }');
  });
});

describe('an assignment', () => {
  const inCulprit = (code: string) =>
    `import { clock } from './clock';\ndescribe('A', () => {\n  it('culprit', () => {\n    ${code} // site\n  });\n});\n`;
  const method = {
    kind: 'module',
    subject: 'clock.now',
    change: { from: '[function now]', to: '[spy]' },
  };

  it.each([
    ['clock.now = () => 5;', "spyOn(clock, 'now').and.callFake(() => 5);"],
    [
      'clock.now = jasmine.createSpy().and.returnValue(5);',
      "spyOn(clock, 'now').and.returnValue(5);",
    ],
  ])('%s becomes a spy', (code, spy) => {
    expect(treat(inCulprit(code), method).text).toBe(inCulprit(spy));
  });

  it('is put back if the member is spied on already', () => {
    expect(treat(inCulprit("spyOn(clock, 'now'); clock.now = () => 5;"), method).kinds[0]).toBe(
      'put-back',
    );
  });

  it('of a global is deleted with no new any', () => {
    const proof = { kind: 'global', subject: 'window.ga', change: { from: '(none)', to: '1' } };
    expect(treat(inCulprit('(window as any).ga = 1;'), proof).advice).toBe(
      "afterEach(() => Reflect.deleteProperty(window, 'ga'))",
    );
  });
});

describe('no edit is made', () => {
  it("for the app's private state, whose line is named", () => {
    const variable = {
      name: 'cache',
      scope: 'module' as const,
      declared: { file: 'app.ts', line: 1 },
    };
    const others = { 'app.ts': 'const cache = new Map();\nexport const get = () => cache;' };
    expect(treat(inDescribe(''), { subject: 'cache', variable }, { others })).toMatchObject({
      edits: [],
      advice: expect.stringMatching(/`cache` at app\.ts:1\. The cure belongs in the app/),
    });
  });

  it('that would silence an assertion', () => {
    const waiting = { edits: [], advice: expect.stringContaining('wait for it') };
    const asserts =
      "describe('A', () => {\n  it('culprit', () => {\n    setTimeout(() => expect(1).toBe(2)); // site\n  });\n});";
    expect(treat(asserts, { kind: 'timer' })).toMatchObject(waiting);
    const findings = [aFinding({ kind: 'late-expect', specs: ['culprit'] })];
    expect(
      treat(asserts.replace('expect(1).toBe(2)', 'emit()'), { kind: 'timer' }, { findings }),
    ).toMatchObject(waiting);
  });

  it.each([
    ['toBe(1)', 'toBe(2)'],
    ['it(', 'xit('],
    ['let a', 'let a: any'],
    ['let a', 'let {'],
  ])('that turns %s into %s', (from, code) => {
    const source = SourceFile.parse(FILE, "let a;\nit('a', () => expect(a).toBe(1));")!;
    const start = source.text.indexOf(from);
    const replacing = (code: string) =>
      keepsTheRules({
        kind: 'move',
        source,
        advice: '',
        reach: [],
        changes: [{ type: 'replace', start, end: start + from.length, code }],
      });
    expect([replacing(from), replacing(code)]).toEqual([true, false]);
  });
});

it('writes a storage key as text, whatever it holds', () => {
  const proof = {
    kind: 'storage',
    subject: 'localStorage "it\'s\\");\n€"',
    change: { from: '(none)', to: '1' },
  };
  expect(treat(inDescribe(''), proof).text).toContain(
    String.raw`localStorage.removeItem('it\'s\\");\n\u20ac');`,
  );
});

it("gives a brittle spec's hooks the stub that another describe's hook makes", () => {
  const other = `let api: Api;
describe('B', () => {
  beforeEach(() => {
    api = createSpyObj(['load']); // site
    api.load.and.returnValue(1);
    show(api);
  });
  it('culprit', () => {});
});
`;
  const own = (hook: string) =>
    `describe('A', () => {\n${hook}  beforeEach(() => show(api));\n  it('victim', () => {});\n});\n`;
  expect(treat(other + own(''), { subject: 'api' }, { verdict: 'brittle' }).text).toBe(
    other +
      own(
        "  beforeEach(() => {\n    api = createSpyObj(['load']);\n    api.load.and.returnValue(1);\n  });\n\n",
      ),
  );
});

describe("in Vitest's dialect", () => {
  const dialect = VITEST_DIALECT;
  const staged = (above: string) =>
    treat(
      `${above}describe('A', () => {
  it('culprit', () => {
    vi.stubEnv('STAGE', 'test'); // site
  });
  it('victim', () => {});
});
`,
      { kind: 'global', subject: 'process.env.STAGE' },
      { dialect },
    ).text!;

  it('undoes a stub, and imports the hook only where the file imports its own', () => {
    expect(staged('')).toMatch(/^describe.*afterEach\(\(\) => \{\s+vi.unstubAllEnvs\(\);/s);
    expect(staged("import { describe, it, vi } from 'vitest';\n")).toContain(
      "import { describe, it, vi, afterEach } from 'vitest';\n",
    );
    for (const kept of ["import { vi } from 'vitest';\n", "import type { Mock } from 'vitest';\n"])
      expect(staged(kept).startsWith(`${kept}describe`)).toBe(true);
  });
});
