import { runInNewContext } from 'node:vm';
import { ɵReflectionCapabilities as Reflection } from '@angular/core';
import { describe, expect, it } from 'vitest';
import { RUNTIME_KEY, type Runtime } from '../../../../src/model/variables';
import { parsePart, scanEsbuildSections } from '../../../../src/sources/esbuild-bundle';
import { Script } from '../../../../src/sources/script';
import { parseSource } from '../../../../src/sources/syntax';
import { declarationOf } from '../../../../src/sources/variables/declarations';
import { insertionsFor, withInsertions } from '../../../../src/sources/variables/instrument';
import { InstrumentedScript } from '../../../../src/sources/variables/instrumented-script';

function instrument(code: string) {
  const part = { shift: 0, script: 0, isLibrary: false, isInSpecFile: () => true };
  return withInsertions(code, insertionsFor(parsePart(code), part));
}

/** Returns what the code leaves in `result`, and what it has registered. */
function run(code: string, runs: (place: string) => boolean = () => true) {
  const runtime = Object.assign((value: unknown) => value, {
    enter: () => undefined,
    runs,
    pause: () => 'pause',
    given: (_: number, value: unknown) => value,
    isOpen: true,
    variables: [],
    fields: [],
  }) as unknown as Runtime;
  const context = { [RUNTIME_KEY]: runtime, result: undefined };
  runInNewContext(code, context);
  return { ...runtime, result: JSON.stringify(context.result) };
}

it.each([
  'const o = { n: 1, f() { return this.n } }; result = [o.f(), (o.f)(), o?.f(), o.g?.()]',
  'const a = null; result = [a?.b().c.d(), a?.[f()]] ',
  'function f() { "use strict"; return this }\nresult = f() === undefined',
  'let a = 1\nlet b = a\n++a\nresult = [a, b]',
  'const f = () => ({ a: 1 }), g = (x) => (y) => x + y; result = [f(), g(1)(2)]',
  'function f(a){return(a)()} result = f(() => 3)',
  'class A { constructor(n) { this.n = n } } class B extends A { constructor() { super(Number("2")) } } result = new B()',
  'const make = () => class { n = 4 }; result = new (make())()',
  'let a, b; [a = 1, b] = [undefined, 2]; ({ a } = { a: a + b }); result = a',
  'function* f() { const x = yield String(1); yield x } const g = f(); result = [g.next(), g.next(5)]',
  'const tag = () => (s, v) => s[0] + v; result = tag()`a${String(1)}`',
  'const o = { a: 1 }; result = [delete o.a, typeof missing, o]',
  'let f; f = () => 1; const g = function () {}; result = [f.name, g.name, g.length]',
  'result = []; for (let i = 0; i < 2; i++) { const j = i; result.push(() => j) } result = result.map((f) => f())',
  'function f(x) { return eval("x") } result = f(7)',
  'switch (String(1)) { case "1": { let a = 2; result = (() => a)() } }',
])('leaves the meaning and the lines of %s', (code) => {
  const changed = instrument(code);
  expect(changed).not.toBe(code);
  expect(run(changed).result).toBe(run(code).result);
  expect(changed.split('\n')).toHaveLength(code.split('\n').length);
});

it('registers the variables that outlive their scope, with a setter unless constant', () => {
  const { variables } = run(
    instrument(`let top = 1;
      (function (given) {
        const { kept } = { kept: 2 }, brief = 3;
        result = () => [top, given, kept];
      })(4);`),
  );
  const facts = variables.map(({ name, get, set }) => [name, get(), set !== undefined]);
  expect(facts).toEqual([
    ['top', 1, true],
    ['given', 4, true],
    ['kept', 2, false],
  ]);
  variables[0].set!(5);
  expect(variables[0].get()).toBe(5);
});

it.each([
  'var _this; super(...arguments); _this = this; this.get = () => _this',
  'var _this; _this = super(...arguments), this.get = () => _this',
])("lets Angular give the parent's parameters to a constructor that delegates: %s", (body) => {
  const code = instrument(`class A { static parameters = [['a']] }
    class B extends A { constructor() { ${body} } }
    new B();`);
  const { variables } = run(code);
  const valueOf = (name: string) => variables.find((each) => each.name === name)?.get() as any;
  expect(new Reflection().parameters(valueOf('B'))).toEqual([['a']]);
  expect(valueOf('_this')).toBeInstanceOf(valueOf('B'));
});

it('registers private fields, static ones too', () => {
  const { fields, variables } = run(
    instrument('class A { #own = 1; static #shared = 2 } const a = new A();'),
  );
  const [type, instance] = variables.map(({ get }) => get() as object);
  const held = (owner: object) => fields.flatMap((it) => (it.has(owner) ? it.get(owner) : []));
  expect([held(instance), held(type)]).toEqual([[1], [2]]);
});

describe('a bundle', () => {
  const text = [
    '// node_modules/lib/index.js',
    'var inLibrary = 1;',
    '// src/odd.ts',
    'var odd = #;',
    '// src/a.ts',
    'var own = String(1), other = String(2);',
  ].join('\n');
  const newScript = () =>
    new InstrumentedScript(
      new Script('/a.js', text, {
        sections: scanEsbuildSections(text),
        modules: () => [],
        chunks: [],
      }),
      0,
      undefined,
    );

  it('keeps a file that cannot be parsed as it is, and a library until it is asked for', async () => {
    const script = newScript();
    const names = (code: string) => [...code.matchAll(/name:"(\w+)"/g)].map(([, name]) => name);
    expect(names(await script.textFor('project'))).toEqual(['own', 'other']);
    expect(names(await script.textFor('libraries'))).toEqual(['inLibrary', 'own', 'other']);
    expect(script.unparsed).toEqual(['src/odd.ts']);
  });

  it('traces a column of the copy back', async () => {
    const script = newScript();
    const columnIn = (code: string) => code.split('\n')[5].indexOf('String(2)') + 1;
    expect(script.originalColumn(6, columnIn(await script.textFor('project')))).toBe(
      columnIn(text),
    );
  });
});

it.each([
  ['order2', 4, { name: 'order', scope: 'describe', declared: { line: 3 } }],
  ['order', 1, { name: 'order', scope: 'file', declared: { line: 1 } }],
  ['_Queue_tickets', 5, { name: '#tickets', declared: { line: 5 } }],
  ['orders', 1, { name: 'orders', declared: { line: 1 } }],
])('finds the declaration of the bundled name %s', (name, line, expected) => {
  const source = `const order = 1;
    describe('a', () => {
      let order: number;
    });
    class Queue { #tickets = 0 }`;
  expect(declarationOf(name, { file: 'a.spec.ts', line }, parseSource(source))).toMatchObject(
    expected,
  );
});

it.each([
  ['result = [1]; result.push(2)', 'push', [1]],
  ['result = [1]\nif (true) result.push(2)\nelse result.push(3)', 'push(2', [1]],
  ['const made = String(1); result = [made]', 'String', [null]],
  ['const add = () => result.push(2); result = [1]; add()', 'push', [1]],
  ['result = [{ a: 1 }, { b: 2 }]', '{ a', [{ b: 2 }]],
  ['function* f() { yield String(1) } result = [...f()]', 'String', ['pause']],
])('skips just one statement of %s', (code, at, expected) => {
  const { result } = run(instrument(code), (place) => place !== `0:${code.indexOf(at)}`);
  expect(JSON.parse(result)).toEqual(expected);
});

it('never skips the declaration of a spec, or a call of super', () => {
  const code = `const it = (name) => { globalThis.result = name };
    class A {} class B extends A { constructor() { super() } }
    it(new B().constructor.name)`;
  const declarer = `0:${code.indexOf('globalThis')}`;
  expect(run(instrument(code), (place) => place === declarer).result).toBe('"B"');
});
