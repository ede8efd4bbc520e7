import { expect, it } from 'vitest';
import { KarmaFiles } from '../../../../src/karma/serving/karma-files';
import { Folder } from '../../../support/folder';

it('reads a file as Karma serves it: from its memory, with nocache from the disk, or not at all', async () => {
  const folder = new Folder({
    'cached.js': 'source',
    'nocache.js': 'source',
    'other.js': 'source',
  });
  const served = [
    { path: folder.path('cached.js'), content: 'preprocessed' },
    { path: folder.path('nocache.js'), content: null },
  ];
  const config: any = { basePath: folder.dir, urlRoot: '/' };
  const files = new KarmaFiles(config, { get: () => ({ files: { served } }) } as any);
  const texts = ['cached', 'nocache', 'other'].map((name) => files.read(`/base/${name}.js`));
  expect(await Promise.all(texts)).toEqual(['preprocessed', 'source', undefined]);
});
