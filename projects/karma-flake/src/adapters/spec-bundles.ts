// How Angular's builders mark the spec files in their output. Paths are relative to the workspace.

const WEBPACK_MODULE = /^\/\*\*\*\/ (\d+|".*"):\r?\n.*\r?\n {2}!\*\*\* \.\/(.+) \*\*\*!/gm;
const WEBPACK_ENTRY = /__webpack_exec__\((\d+|"[^"]*")\)/g;
const ESBUILD_MODULE = /^\/\/ (\S.*\.[cm]?[jt]sx?)$/gm;

/** webpack's `main.js` starts each spec file as an entry. Removing one moves no line. */
export function withoutWebpackEntries(
  bundle: string,
  isLeftOut: (file: string) => boolean,
): string {
  const files = new Map([...bundle.matchAll(WEBPACK_MODULE)].map(([, id, file]) => [id, file]));
  return bundle.replace(WEBPACK_ENTRY, (call, id: string) => {
    const file = files.get(id);
    return file !== undefined && isLeftOut(file) ? '0' : call;
  });
}

/** `@angular/build` makes one script of each spec file, and names its sources in comments. */
export function sourcesOfEsbuildScript(script: string): string[] {
  return [...script.matchAll(ESBUILD_MODULE)].map(([, file = '']) => file);
}
