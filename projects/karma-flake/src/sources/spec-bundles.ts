// How Angular's builders mark the spec files in their output. Paths are relative to the workspace.
import { LEFT_OUT_KEY } from '../model/page-hooks';
import { esbuildSections } from './esbuild-bundle';
import { webpackSections } from './webpack-bundle';

const WEBPACK_ENTRY = /__webpack_exec__\((\d+|"[^"]*")\)/g;

/**
 * webpack's `main.js` starts each spec file as an entry. Now it first asks the page whether that
 * file is left out, so that one cached bundle serves every trial. No line moves.
 */
export function withOptionalWebpackEntries(bundle: string): string {
  const files = new Map(
    webpackSections(bundle).map(({ webpackId, source }) => [webpackId, source]),
  );
  return bundle.replace(WEBPACK_ENTRY, (call, id: string) => {
    const file = files.get(id.replaceAll('"', ''))?.replace(/^\.\//, '');
    if (file === undefined) return call;
    return `(globalThis.${LEFT_OUT_KEY}?.includes(${JSON.stringify(file)}) || ${call})`;
  });
}

/** `@angular/build` makes one script of each spec file, and names its sources in comments. */
export function sourcesOfEsbuildScript(script: string): string[] {
  return esbuildSections(script).map(({ source }) => source);
}
