import { readFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { basename, relative, resolve, sep } from 'node:path';
import { memoize } from 'lodash';
import { fileOfUrl } from './urls';
import { sourcesOfEsbuildScript, withOptionalWebpackEntries } from '../../sources/spec-bundles';
import { LEFT_OUT_KEY } from '../../model/page-hooks';
import { rewrite } from './rewrite';

const SCRIPT_TAG = /<script [^>]*src="([^"?]+)[^>]*><\/script>/g;

/** Keeps chosen spec files from loading in the next pages, with no rebuild. */
export class SpecFileFilter {
  private leftOut = new Set<string>();

  constructor(
    private readonly config: { basePath: string },
    private readonly workspace: string,
  ) {}

  leaveOut(files: string[]): void {
    this.leftOut = new Set(files.map((file) => resolve(file)));
  }

  readonly middleware = (
    request: IncomingMessage,
    response: ServerResponse,
    next: () => void,
  ): void => {
    const path = request.url?.split('?')[0] ?? '';
    if (this.leftOut.size > 0 && path.endsWith('/context.html')) {
      rewrite(request, response, (html) => this.filterPage(html));
    } else if (path.endsWith('/_karma_webpack_/main.js')) {
      rewrite(request, response, withOptionalWebpackEntries);
    }
    next();
  };

  private filterPage(html: string): string {
    const isLeftOut = (file: string): boolean => this.leftOut.has(resolve(this.workspace, file));
    const names = [...this.leftOut].map((file) =>
      relative(this.workspace, file).replaceAll(sep, '/'),
    );
    const list = JSON.stringify(names).replaceAll('<', '\\u003c');
    return html
      .replace(SCRIPT_TAG, (tag, path: string) => {
        const script = fileOfUrl(path, this.config.basePath);
        return script && this.sourcesOf(script).some(isLeftOut) ? '' : tag;
      })
      .replace(/<script\b/, (tag) => `<script>window.${LEFT_OUT_KEY} = ${list}</script>${tag}`);
  }

  private readonly sourcesOf = memoize((script: string): string[] =>
    basename(script).startsWith('spec-')
      ? [script, ...sourcesOfEsbuildScript(readFileSync(script, 'utf8'))]
      : [script],
  );
}
