import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { memoize } from 'lodash';
import type * as VitestNode from 'vitest/node';
import { packageOf, type Bundle, type ServedFiles } from '../../sources/bundle';

/** What Vite answers when a worker asks for a module. One with no code is left to Node.js. */
export interface FetchedModule {
  id?: string;
  code?: string;
  externalize?: string;
  type?: string;
}

/** Vitest 4 has the source map in the code. Vitest 5 has it beside that, or behind it in a file. */
interface Transformed extends FetchedModule {
  cached?: true;
  tmp?: string;
  sourceMap?: string;
}

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/** The runner of a trial's worker. Each bundle that holds this module lies beside it. */
export const RUNNER: string = join(__dirname, '../vitest/worker.mjs');

/** A worker's other calls report to Vitest, which must hear nothing of a trial. */
const PASSED_ON = ['resolve', 'resolveSnapshotPath'];
const MAP_COMMENT = '//# sourceMappingURL=';
const MAP_SEPARATOR = '\n//# vitestSourceMap=';
/** With coverage on, the builder gives a spec file only an import of its bundle. */
const BUNDLE_OF_A_SPEC_FILE = /^\/spec-[^/]+\.js$/;

/** The modules of one build as Vitest runs them, each transformed once for all trials. */
export class Modules implements ServedFiles {
  private readonly texts = new Map<string, string>();
  private methods: Promise<Methods> | undefined;

  constructor(private readonly project: VitestNode.TestProject) {}

  async read(path: string): Promise<string | undefined> {
    return this.texts.get(path);
  }

  /** Stacks name a module by its file, or by one that a chunk would have in the workspace. */
  fileOf(path: string): string | undefined {
    return path.startsWith('node:') ? undefined : decodeIfEncoded(path);
  }

  bundleAt(path: string): Bundle {
    const isMixed = this.texts.has(path) && packageOf(path) === undefined;
    return { sections: [], modules: () => [], chunks: [], isMixed };
  }

  /** Answers a worker's call other than `fetch`. */
  async call(name: string, args: unknown[]): Promise<unknown> {
    return PASSED_ON.includes(name) ? (await this.vitestsMethods())[name]?.(...args) : undefined;
  }

  readonly fetch: (
    url: string,
    importer: string | undefined,
    environment: string,
  ) => Promise<FetchedModule> = memoize(
    async (url: string, importer: string | undefined, environment: string) => {
      if (url === RUNNER) return { externalize: pathToFileURL(RUNNER).href, type: 'module' };
      const module = await this.transformed(url, importer, environment);
      const { id, code } = module;
      if (id === undefined || code === undefined) return module;
      const inner = this.bundleBehind(id, environment);
      const text = (inner && (await this.transformed(inner, id, environment)).code) ?? code;
      this.texts.set(id, text);
      return { ...module, code: text };
    },
    // A package's name may stand for another package in each folder.
    (url: string, importer = '') => (url.startsWith('/') ? url : `${url}\n${importer}`),
  );

  private async transformed(
    ...args: [url: string, importer: string | undefined, environment: string]
  ): Promise<FetchedModule> {
    const { fetch } = await this.vitestsMethods();
    const { tmp, cached, sourceMap, ...module } = (await fetch?.(...args, {})) as Transformed;
    const text = cached && tmp ? readFileSync(tmp, 'utf8') : module.code;
    if (text === undefined) return module;
    const [code, map = sourceMap] = text.split(MAP_SEPARATOR);
    const url = map && `data:application/json;base64,${Buffer.from(map).toString('base64')}`;
    return { ...module, code: url ? `${code}\n${MAP_COMMENT}${url}` : code };
  }

  private bundleBehind(id: string, environment: string): string | undefined {
    const graph = this.project.vite.environments[environment]?.moduleGraph;
    const [only, ...others] = graph?.getModuleById(id)?.importedModules ?? [];
    return only && others.length === 0 && BUNDLE_OF_A_SPEC_FILE.test(only.url)
      ? only.url
      : undefined;
  }

  private vitestsMethods(): Promise<Methods> {
    const url = pathToFileURL(join(this.project.vitest.distPath, 'node.js')).href;
    return (this.methods ??= import(url).then(
      ({ createMethodsRPC }: typeof VitestNode) =>
        createMethodsRPC(this.project) as object as Methods,
    ));
  }
}

/** A worker has no use for a module's source map, which is larger than its code. */
export function withoutSourceMap(code: string): string {
  const at = code.lastIndexOf(MAP_COMMENT);
  return at < 0 ? code : code.slice(0, at);
}

/** Node.js names a package's file by its URL, and Vitest a module by its path. */
function decodeIfEncoded(path: string): string {
  return packageOf(path) === undefined ? path : decodeURI(path);
}
