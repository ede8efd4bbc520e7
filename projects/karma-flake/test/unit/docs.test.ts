import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inspect } from 'node:util';
import { expect, it } from 'vitest';
import { HOUSEKEEPING } from '../../src/findings/housekeeping';
import { optionsSchema } from '../../src/run/read-options';
import { KINDS } from '../../src/model/kinds';
import { REPO } from '../support/workspace';

const read = (file: string) => readFileSync(join(REPO, file), 'utf8');
const pages = readdirSync(join(REPO, 'docs')).filter((name) => name.endsWith('.md'));

it('lists every option with its default', () => {
  const table = read('docs/options.md').split('\n## ')[0]!;
  const listed = [...table.matchAll(/^\| `(\w+)` +\| `?(.+?)`? +\|/gm)].map(([, name, value]) => [
    name,
    value,
  ]);
  const defaults: Record<string, unknown> = optionsSchema.parse({});
  const real = Object.keys(optionsSchema.shape).map((name) => [
    name,
    name in defaults ? inspect(defaults[name]).replace(/(?<=\[) | (?=\])/g, '') : 'none',
  ]);
  expect(listed).toEqual(real);
});

it('shows a wrong and a right spec for every kind, and every built-in ignore', () => {
  const text = read('docs/findings.md');
  const shown = [
    ...text.matchAll(/^### `(.+)`\n(?:(?!^#).|\n)*?\/\/ Wrong(?:(?!^#).|\n)*?\/\/ Right/gm),
  ];
  expect(shown.map(([, kind]) => kind)).toEqual(KINDS);
  for (const { why } of HOUSEKEEPING) expect(text).toContain(why);
});

it('links to every page from the README', () => {
  for (const page of pages) expect(read('README.md')).toContain(`](docs/${page})`);
});

it.each(['README.md', ...pages.map((page) => `docs/${page}`)])('%s has no dead link', (page) => {
  const anchorsOf = (file: string) =>
    [...read(file).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const dead = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, path, anchor]) => {
      const file = path ? join(dirname(page), path) : page;
      return (
        !existsSync(join(REPO, file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor))
      );
    },
  );
  expect(dead.map(([link]) => link)).toEqual([]);
});
