// How Angular's builders mark the spec files in their output. Paths are relative to the workspace.
import { esbuildSections } from './esbuild-bundle';
import { webpackSections } from './webpack-bundle';

const WEBPACK_ENTRY = /__webpack_exec__\((\d+|"[^"]*")\)/g;

/** webpack's `main.js` starts each spec file as an entry. Removing one moves no line. */
export function withoutWebpackEntries(
  bundle: string,
  isLeftOut: (file: string) => boolean,
): string {
  const files = new Map(
    webpackSections(bundle).map(({ webpackId, source }) => [webpackId, source]),
  );
  return bundle.replace(WEBPACK_ENTRY, (call, id: string) => {
    const file = files.get(id.replaceAll('"', ''))?.replace(/^\.\//, '');
    return file !== undefined && isLeftOut(file) ? '0' : call;
  });
}

/** `@angular/build` makes one script of each spec file, and names its sources in comments. */
export function sourcesOfEsbuildScript(script: string): string[] {
  return esbuildSections(script).map(({ source }) => source);
}
