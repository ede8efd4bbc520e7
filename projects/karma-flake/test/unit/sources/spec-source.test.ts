import { describe, expect, it } from 'vitest';
import { SpecSource } from '../../../src/sources/spec-source';

describe('lastLineOfSpec', () => {
  it('goes by the syntax, not by indentation', () => {
    const source = new SpecSource(
      ["it('a', () => {", 'const html = `', '});', '`;', '    });', "fit('b', () => {});"].join(
        '\n',
      ),
    );
    expect([1, 2, 6, 7].map((line) => source.lastLineOfSpec(line))).toEqual([5, 5, 6, undefined]);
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
    expect(source.lastLineOfSpec(1)).toBeUndefined();
  });
});
