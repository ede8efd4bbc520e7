import type { ModuleRef } from '../../model/messages';

interface WebpackRequire {
  (id: string): Record<string, unknown>;
  /** The module factories, by id. */
  m: Record<string, () => void>;
}

let found: WebpackRequire | undefined;

/** Webpack hands its `require` to the callback of any chunk pushed on its global list. */
export function webpackRequire(): WebpackRequire | undefined {
  if (found) return found;
  const name = Object.keys(window).find((key) => key.startsWith('webpackChunk'));
  const chunks = name === undefined ? undefined : (Reflect.get(window, name) as unknown[]);
  chunks?.push([['karma-flake'], {}, (require: WebpackRequire) => (found = require)]);
  return found;
}

/** Module ids are numbers, so a module is found by the exports listed at the top of its text. */
export function webpackModuleExporting(name: string): string | undefined {
  const binding = new RegExp(`\\b${name}"?: \\(\\) => \\(/\\* binding`);
  const factories = Object.entries(webpackRequire()?.m ?? {});
  return factories.find(([, factory]) => binding.test(String(factory).slice(0, 5000)))?.[0];
}

/** The exports of a module that the page has loaded already, so no code runs again. */
export async function loadModule(ref: ModuleRef): Promise<Record<string, unknown>> {
  if ('url' in ref) return (await import(ref.url)) as Record<string, unknown>;
  return webpackRequire()?.(ref.webpackId) ?? {};
}
