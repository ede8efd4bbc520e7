import { readFile } from 'node:fs/promises';
import { relative, resolve, sep } from 'node:path';
import { memoize } from 'lodash';
import { LEFT_OUT_KEY } from '../../model/page-hooks';
import { isSpecFile, type Section } from '../../sources/bundle';
import {
  esbuildFolderOf,
  isEsbuildScript,
  scanEsbuildSections,
} from '../../sources/esbuild-bundle';
import {
  codeToSkip,
  isWebpackVendorScript,
  scanWebpackSections,
} from '../../sources/webpack-bundle';
import type { KarmaConfig } from '../karma-server';
import { download } from './karma-files';
import { fileOfUrl, pathInBrowser, scriptsOfCustomPage } from './urls';

const SCRIPT_TAG = /<script [^>]*src="([^"?]+)[^>]*><\/script>/g;

/** The sections of the script at this URL path, if it has been read already. */
export type KnownSections = (path: string) => readonly Section[] | undefined;

/**
 * Edits Karma's context page of one build so that some spec files do not run. No script changes, so
 * the browser can use those that it has already fetched and compiled.
 */
export class LeanPage {
  constructor(
    private readonly config: KarmaConfig,
    private readonly workspace: string,
    private readonly sectionsOf: KnownSections,
  ) {}

  async without(files: readonly string[], html: string): Promise<string> {
    const leftOut = new Set(files.map((file) => resolve(file)));
    const isLeftOut = ({ source }: Pick<Section, 'source'>): boolean =>
      leftOut.has(resolve(this.workspace, source));
    const tags = [...html.matchAll(SCRIPT_TAG)].map(([tag, url = '']) => ({ tag, url }));
    const esbuildFolder = esbuildFolderOf(tags.map(({ url }) => url));
    const bundles = scriptsOfCustomPage(this.config).filter((url) => !isWebpackVendorScript(url));

    const edit = async ({ tag, url }: (typeof tags)[number]): Promise<string> => {
      const file = fileOfUrl(url, this.config, () => !bundles.includes(url));
      if (file !== undefined) {
        if (!isEsbuildScript(url, esbuildFolder)) return leftOut.has(file) ? '' : tag;
        // A string in one spec file may look like the banner of another. Then the script stays.
        const specs = (await this.esbuildSections(file)).filter(
          (each) => isLeftOut(each) || isSpecFile(each.source),
        );
        return specs.length > 0 && specs.every(isLeftOut) ? '' : tag;
      }
      const modules = bundles.includes(url) ? await this.webpackSections(url) : [];
      const skipped = modules.filter(isLeftOut);
      return skipped.length > 0 ? inline(codeToSkip(skipped, modules)) + tag : tag;
    };
    const edited = await Promise.all(tags.map(edit));
    return html
      .replace(SCRIPT_TAG, () => edited.shift() ?? '')
      .replace(/(?=<script\b)/, () => inline(this.openingCode([...leftOut])));
  }

  /**
   * In watch mode Karma may load its own page just as a trial starts, and nothing in that request
   * tells the two apart. Such a page loads again, and then gets the whole build.
   */
  private openingCode(files: string[]): string {
    const names = files.map((file) => relative(this.workspace, file).replaceAll(sep, '/'));
    return `if (frameElement?.id === 'context') { stop(); location.reload(); }
      window.${LEFT_OUT_KEY} = ${JSON.stringify(names)};`;
  }

  private readonly esbuildSections = memoize(async (file: string) =>
    scanEsbuildSections(await readFile(file, 'utf8')),
  );

  private readonly webpackSections = memoize(async (url: string) => {
    const path = pathInBrowser(url, this.config);
    return this.sectionsOf(path) ?? scanWebpackSections((await download(path, this.config)) ?? '');
  });
}

/** The code may hold a `<` only inside a string. */
function inline(code: string): string {
  return `<script>${code.replaceAll('<', '\\u003c')}</script>`;
}
