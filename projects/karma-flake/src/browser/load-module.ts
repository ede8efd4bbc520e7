import { webpackRequire } from '../adapters/webpack';
import type { ModuleRef } from '../model/messages';

/** The exports of a module that the page has loaded already, so no code runs again. */
export async function loadModule(ref: ModuleRef): Promise<Record<string, unknown>> {
  if ('url' in ref) return (await import(ref.url)) as Record<string, unknown>;
  return webpackRequire()?.(ref.webpackId) ?? {};
}
