import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Catalogue } from '../../../src/sources/catalogue';

/** A stack here is `file:line` for each frame. */
const build: any = {
  framesOf: (stack: string) =>
    stack
      .split(' ')
      .map((frame) => ({ file: frame.split(':')[0], line: Number(frame.split(':')[1]) })),
  projectFrameOf: (stack: string) => build.framesOf(stack)[0],
} as any;

function catalogue(files: [file: string, titles: string[]][], firstLine = 1) {
  const declarations: any[] = [];
  for (const [file, titles] of files) {
    const parent =
      declarations.push({
        title: 'suite',
        parent: -1,
        isSpec: false,
        stack: `helper.ts:1 ${file}:1`,
      }) - 1;
    titles.forEach((title, at) =>
      declarations.push({ title, parent, isSpec: true, stack: `${file}:${firstLine + at}` }),
    );
  }
  return new Catalogue(declarations, build);
}

const someFiles = fc.uniqueArray(
  fc.tuple(
    fc.constantFrom('a.spec.ts', 'b.spec.ts', 'c.spec.ts'),
    fc.array(fc.constantFrom('x', 'y')),
  ),
  { selector: ([file]) => file, minLength: 1 },
);

it('gives namesakes ids of their own', () => {
  fc.assert(
    fc.property(someFiles, (files) => {
      const ids = catalogue(files).specs.map(({ id }) => id);
      expect(new Set(ids).size).toBe(files.flatMap(([, titles]) => titles).length);
    }),
    { seed: 1 },
  );
});

it('keeps ids when other files go, files change places, lines move or a spec is added', () => {
  fc.assert(
    fc.property(someFiles, (files) => {
      const [file, titles] = files[0]!;
      const idsIn = ({ specs }: Catalogue) =>
        specs.filter((spec) => spec.file === file && spec.name !== 'suite new').map(({ id }) => id);
      const ids = idsIn(catalogue(files));
      expect(idsIn(catalogue(files.toReversed()))).toEqual(ids);
      expect(idsIn(catalogue([[file, ['new', ...titles]]], 40))).toEqual(ids);
    }),
    { seed: 2 },
  );
});
