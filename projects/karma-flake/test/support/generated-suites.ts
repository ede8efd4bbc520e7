// Small suites, as source text, that change one shared stub and put it back, or fail to.
import fc from 'fast-check';

/** For each kind of state: its first value, ways to change it, and how to put it back in place. */
const KINDS = {
  number: {
    first: '1',
    changes: ['stub.v = 2', 'stub.v++', 'delete stub.v'],
    inPlace: 'stub.v = 1',
  },
  object: {
    first: "{ name: 'a', tags: ['t'] }",
    changes: ["stub.v.name = 'b'", "stub.v.tags.push('u')", "stub.v = { name: 'b', tags: [] }"],
    inPlace: "Object.assign(stub.v, { name: 'a' }).tags.splice(0, Infinity, 't')",
  },
  array: {
    first: '[]',
    changes: [
      "stub.v.push('b')",
      "stub.v = [...stub.v, 'b']",
      "stub.v.splice(0, Infinity, 'b', 'c')",
    ],
    inPlace: 'stub.v.length = 0',
  },
  map: {
    first: "new Map([['a', 1]])",
    changes: ["stub.v.set('a', 2)", "stub.v.set('b', 1)", 'stub.v = new Map()'],
    inPlace: "stub.v.clear(), stub.v.set('a', 1)",
  },
  set: {
    first: 'new Set()',
    changes: ['stub.v.add(1)', 'stub.v = new Set([2])'],
    inPlace: 'stub.v.clear()',
  },
  date: {
    first: 'new Date(0)',
    changes: ['stub.v.setTime(5)', 'stub.v = new Date(9)'],
    inPlace: 'stub.v.setTime(0)',
  },
  subject: {
    first: "new BehaviorSubject('a')",
    changes: ["stub.v.next('b')", "stub.v = new BehaviorSubject('c')"],
    inPlace: "stub.v.next('a')",
  },
  signal: {
    first: 'signal(0)',
    changes: ['stub.v.set(1)', 'stub.v = signal(2)'],
    inPlace: 'stub.v.set(0)',
  },
  spy: {
    first: 'jasmine.createSpy().and.returnValue(1)',
    changes: ['stub.v()', 'stub.v.and.returnValue(2)', 'stub.v = jasmine.createSpy()'],
    inPlace: 'stub.v.and.returnValue(1).calls.reset()',
  },
};

const CHANGED_IN = ['nowhere', 'body', 'beforeEach', 'beforeAll', 'afterEach', 'afterAll'] as const;
const PUT_BACK_IN = [
  'nowhere',
  'body',
  'beforeEach',
  'afterEach',
  'beforeAll',
  'afterAll',
] as const;

const group = fc.record({
  specs: fc.integer({ min: 1, max: 2 }),
  change: fc.nat(5),
  changedIn: fc.constantFrom(...CHANGED_IN, 'body'),
  putBackIn: fc.constantFrom(...PUT_BACK_IN, 'afterEach'),
  isFresh: fc.boolean(),
  providesLast: fc.boolean(),
});

export const suitePlan = fc.record({
  kind: fc.constantFrom(...(Object.keys(KINDS) as (keyof typeof KINDS)[])),
  providedIn: fc.constantFrom('outer', 'outer', 'inner'),
  putBackIn: fc.constantFrom('nowhere', 'nowhere', 'beforeEach', 'afterEach'),
  isFresh: fc.boolean(),
  providesLast: fc.boolean(),
  groups: fc.array(group, { minLength: 2, maxLength: 3 }),
});

export type SuitePlan = typeof suitePlan extends fc.Arbitrary<infer T> ? T : never;

/** The text uses `provide(stub)`, `start(stub)`, `signal` and `BehaviorSubject`, and Jasmine. */
export function sourceOf(plan: SuitePlan, name: string) {
  const { first, changes, inPlace } = KINDS[plan.kind];
  const putBack = (isFresh: boolean) => (isFresh ? 'renew();' : 'reset();');
  const hook = (name: string, ...lines: (string | false)[]) =>
    lines.some(Boolean) ? `${name}(() => { ${lines.filter(Boolean).join(' ')} });` : '';
  const setUp = (provides: boolean, providesLast: boolean, ...lines: (string | false)[]) => {
    const provide = provides && 'provide(stub);';
    return hook('beforeEach', ...(providesLast ? [...lines, provide] : [provide, ...lines]));
  };

  const groups = plan.groups.map((group, number) => {
    const change = (place: string) =>
      group.changedIn === place && `${changes[group.change % changes.length]};`;
    const back = (place: string) => group.putBackIn === place && putBack(group.isFresh);
    const specs = Array.from({ length: group.specs }, (_, spec) => {
      const body = spec === 0 ? [change('body'), back('body')].filter(Boolean).join(' ') : '';
      return `it('s${spec}', () => { start(stub); ${body} });`;
    });
    return [
      `describe('g${number}', () => {`,
      hook('beforeAll', back('beforeAll'), change('beforeAll')),
      setUp(
        plan.providedIn === 'inner',
        group.providesLast,
        back('beforeEach'),
        change('beforeEach'),
      ),
      hook('afterEach', change('afterEach'), back('afterEach')),
      hook('afterAll', change('afterAll'), back('afterAll')),
      ...specs,
      '});',
    ];
  });
  const back = (place: string) => plan.putBackIn === place && putBack(plan.isFresh);
  return [
    `describe('${name}', () => {`,
    `const stub = { v: ${first} };`,
    `const renew = () => { stub.v = ${first}; };`,
    `const reset = () => { ${inPlace}; };`,
    setUp(plan.providedIn === 'outer', plan.providesLast, back('beforeEach')),
    hook('afterEach', back('afterEach')),
    ...groups.flat(),
    '});',
  ]
    .filter(Boolean)
    .join('\n');
}
