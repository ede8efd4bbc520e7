import { describe, expect, it } from 'vitest';
import { SpecSource } from '../../../src/sources/spec-source';

const lineOf = (text: string, mark: string) =>
  text.split('\n').findIndex((line) => line.includes(mark)) + 1;

describe('lastLineOfSpec', () => {
  it('goes by the syntax, not by indentation', () => {
    const source = new SpecSource(
      ["it('a', () => {", 'const html = `', '});', '`;', '    });', "fit('b', () => {});"].join(
        '\n',
      ),
    );
    expect([1, 2, 6].map((line) => source.lastLineOfSpec(line))).toEqual([5, undefined, 6]);
  });

  it.each([
    ['decorators', '@Component({}) class Host { constructor(@Inject(A) private a: A) {} }'],
    ['a decorator after export', 'export @Component({}) class Host {}'],
    ['a type assertion', 'const a = <User>b;'],
    ['JSX', 'const a = <User name="b" />;'],
    ['a name declared twice', 'let a; let a;'],
  ])('reads a file with %s', (_, code) => {
    expect(new SpecSource(`${code}\nit('a', () => {\n});`).lastLineOfSpec(2)).toBe(3);
  });

  it('has no answer for a file that cannot be parsed', () => {
    const source = new SpecSource("it('a', () => use({ provide: A, useValue: a }));\n}{ (");
    expect([source.lastLineOfSpec(1), source.stubNameOf('A', 1)]).toEqual([undefined, undefined]);
  });
});

describe('stubNameOf', () => {
  it.each([
    ['use({ provide: Api, useValue: stub })', 'stub'],
    ['use({ useValue: stubs.api as unknown as Api, provide: Api })', 'stubs.api'],
    ['use({ provide: Api, useFactory: () => stub })', 'stub'],
    ['use({ provide: Api, useFactory() { return stub!; } })', 'stub'],
    ['TestBed.configureTestingModule({}).overrideProvider(Api, { useValue: stub })', 'stub'],
    ['use(provideClonedMock(Api, stub))', 'stub'],
    ["use({ provide: 'Api', useValue: stub })", 'stub'],
    ["const API = new InjectionToken<A>('Api'); use({ provide: API, useValue: stub })", 'stub'],
    ["import { Api as Real } from './api'; use({ provide: Real, useValue: stub })", 'stub'],
    ['use({ provide: Api, useValue: first }, { provide: Api, useValue: last })', 'last'],
    ['use({ provide: Api, useFactory: () => ({ ...stub }) })', undefined],
    ['use({ provide: Api, useFactory: (http) => http, deps: [Http] })', undefined],
    ['use({ provide: Api, useValue: makeStub() })', undefined],
    ['use({ provide: OtherApi, useValue: stub })', undefined],
    ['/* use({ provide: Api, useValue: stub }) */', undefined],
    ['use("{ provide: Api, useValue: stub }")', undefined],
  ])('%s gives %s', (code, name) => {
    expect(new SpecSource(`${code};\nit('a', () => {});`).stubNameOf('Api', 2)).toBe(name);
  });

  it('takes the nearest provider around the spec', () => {
    const text = `
      beforeEach(() => use({ provide: SESSION, useValue: anyone }));
      describe('Guest', () => {
        it('guest', () => {});
        function setUp() { use({ provide: SESSION, useValue: guest }); }
        it('own', () => use({ provide: SESSION, useValue: own }));
      });
      describe('Staff', () => {
        beforeEach(() => TestBed.overrideProvider(SESSION, { useValue: staff }));
        it('staff', () => use({ provide: SESSION, useValue: overridden }));
      });
      describe('Real', () => {
        beforeEach(() => use({ provide: SESSION, useClass: Session }));
        it('real', () => {});
      });
      it('anyone', () => {});`;
    const source = new SpecSource(text);
    const names = ['guest', 'own', 'staff', 'real', 'anyone'].map((spec) =>
      source.stubNameOf('SESSION', lineOf(text, `it('${spec}'`)),
    );
    expect(names).toEqual(['guest', 'own', 'staff', undefined, 'anyone']);
  });
});
