import { expect, it } from 'vitest';
import { Judge } from '../../../src/findings/judge';
import { KINDS } from '../../../src/model/kinds';
import { ROOT, type Allowance, type Observation } from '../../../src/model/observations';
import { Catalogue } from '../../../src/sources/catalogue';
import { SpecSource } from '../../../src/sources/spec-source';

const SOURCE = `describe('Cart', () => {
  // { provide: Api, useValue: inAComment }
  const providers = [{ provide: Api, useValue: apiStub }];
  it('adds', () => {
    setTimeout(() => wake());
  });
  it('waits', async () => {
await woken;
expect(1).toBe(1);
  });
});`;

/** A stack is written as lines of `file:line`, with a package's name for its file. */
const framesOf = (stack: string) =>
  stack
    .split('\n')
    .filter(Boolean)
    .map((text) => {
      const [file = '', line] = text.split(':');
      return {
        name: 'run',
        file,
        line: Number(line),
        library: file.endsWith('.ts') ? undefined : file,
      };
    });
const build: any = {
  framesOf,
  projectFrameOf: (stack: string) => framesOf(stack).find(({ library }) => !library),
  linesOf: () => SOURCE.split('\n'),
  sourceOf: () => new SpecSource(SOURCE),
};
const catalogue = new Catalogue(
  [
    { title: 'Cart', parent: ROOT, isSpec: false, stack: 'cart.spec.ts:1' },
    { title: 'adds', parent: 0, isSpec: true, stack: 'cart.spec.ts:4' },
    { title: 'waits', parent: 0, isSpec: true, stack: 'cart.spec.ts:7' },
  ],
  build,
);

function judge(
  more: Partial<Observation>,
  { off = '', ignore = [] as object[], allowances = [] as Allowance[] } = {},
) {
  const modes: any = Object.fromEntries(KINDS.map((kind) => [kind, kind === off ? 'off' : 'warn']));
  const timer = {
    kind: 'timer' as const,
    owner: 1,
    subject: 'setTimeout 5 ms',
    stack: 'cart.spec.ts:5',
  };
  return new Judge({ modes, ignore }, build, catalogue).judge({ ...timer, ...more }, allowances)
    ?.wording;
}

it("gives the project's line, and names the cause by that line's text", () => {
  expect(judge({ stack: 'zone.js:1\ncart.spec.ts:5' })).toMatchObject({
    site: { file: 'cart.spec.ts', line: 5 },
    fingerprint: 'timer cart.spec.ts setTimeout(() => wake());',
  });
});

it("lets pass Angular's own work, a kind that is off, and what no spec owns", () => {
  expect(judge({ stack: '@angular/core:1\ncart.spec.ts:5' })).toBeUndefined();
  expect(judge({}, { off: 'timer' })).toBeUndefined();
  expect(judge({ owner: ROOT })).toBeUndefined();
});

it('applies a rule only where all its fields match, and an allowance only inside its owner', () => {
  expect(judge({}, { ignore: [{ kind: 'timer', spec: 'Cart adds' }] })).toBeUndefined();
  expect(judge({}, { ignore: [{ kind: 'timer', spec: 'Cart waits' }] })).toBeDefined();
  expect(judge({}, { allowances: [{ owner: 0, patterns: {} }] })).toBeUndefined();
  expect(judge({}, { allowances: [{ owner: 2, patterns: {} }] })).toBeDefined();
});

it("takes an expectation inside the running spec for that spec's own, however it is indented", () => {
  const late = { kind: 'late-expect' as const, during: 2 };
  expect(judge({ ...late, stack: 'cart.spec.ts:9' })).toBeUndefined();
  expect(judge({ ...late, stack: 'cart.spec.ts:5' })).toBeDefined();
});

it("names the beforeEach in a spec's fix, and the afterAll in a suite's", () => {
  const change = { kind: 'mutation' as const, subject: 'Api.on', stub: 0 };
  expect(judge(change)!.fix).toContain('beforeEach');
  expect(judge({ ...change, owner: 0 })!.fix).toContain('afterAll');
});
