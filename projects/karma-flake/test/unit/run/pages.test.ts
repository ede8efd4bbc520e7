import { expect, it } from 'vitest';
import { Pages } from '../../../src/run/pages';
import { readOptions } from '../../../src/run/read-options';
import { Build } from '../../../src/sources/build';

/** The scripts that are read, in order, when the page names `/a.js` and `/b.js`. */
async function readsAfter(prepare: (pages: Pages) => void) {
  const reads: string[] = [];
  const files = { read: async (path: string) => void reads.push(path), fileOf: () => undefined };
  const folders = { root: '/app', workspace: '/app', plugin: '/plugin' };
  const pages = new Pages(
    readOptions({}, {}, '/app'),
    () => new Build(files, folders),
    () => undefined,
  );
  prepare(pages);
  await pages.start({ page: '1', scripts: ['/a.js', '/b.js'], signature: '', declarations: [] });
  return reads;
}

it('does not read again what it has read ahead', async () => {
  expect(await readsAfter((pages) => pages.expect(['/a.js']))).toEqual(['/a.js', '/b.js']);
});

it('starts over when the page has other scripts than expected', async () => {
  const reads = await readsAfter((pages) => pages.expect(['/a.js', '/other.js']));
  expect(reads).toEqual(['/a.js', '/other.js', '/a.js', '/b.js']);
});

it('starts over when the files change before the page starts', async () => {
  const reads = await readsAfter((pages) => {
    pages.expect(['/a.js']);
    pages.forgetExpected();
  });
  expect(reads).toEqual(['/a.js', '/a.js', '/b.js']);
});
