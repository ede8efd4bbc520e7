import { ORIGINAL_STUB } from '../../model/page-hooks';
import { peek } from '../core/peek';
import { unproxied } from '../core/proxies';
import { webpackRequire } from './bundlers';
import { isReference } from './javascript';

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** The instance behind `getTestBed()`. TestBed's static methods all call it. */
export type TestBedFields = Record<string, Method> & { _activeFixtures?: unknown[] };

export interface ProviderFields {
  provide: unknown;
  useValue?: unknown;
  useFactory?: Method;
  useClass?: unknown;
  deps?: unknown[];
}

/** A provider, and whether it may come from a library rather than from the project. */
export interface FoundProvider {
  provider: ProviderFields;
  maybeLibrary: boolean;
}

const fromOverride = ([, override]: unknown[]): unknown[] => [
  peek(override, 'add'),
  peek(override, 'set'),
];

/** For each TestBed method that takes providers: the metadata in its arguments. */
export const CONFIGURING_METHODS: Record<string, (args: unknown[]) => unknown[]> = {
  configureTestingModule: ([moduleDef]) => [moduleDef],
  configureCompiler: ([config]) => [config],
  overrideModule: fromOverride,
  overrideComponent: fromOverride,
  overrideDirective: fromOverride,
  overridePipe: fromOverride,
};

/** With `destroyAfterEach: false`, fixtures live on until the next spec's set-up resets TestBed. */
export function hasLiveFixtures(testBed: TestBedFields): boolean {
  return (testBed._activeFixtures?.length ?? 0) > 0;
}

/** A provider with what `overrideProvider` was given. */
export function providerFrom(provide: unknown, override: unknown): ProviderFields {
  const keys = ['useValue', 'useFactory', ORIGINAL_STUB].filter(
    (key) => isReference(override) && key in unproxied(override),
  );
  return { provide, ...Object.fromEntries(keys.map((key) => [key, peek(override, key)])) };
}

/** Every provider that this metadata brings in, through any depth of imports. */
export function providersIn(metadata: unknown, maybeLibrary = false): FoundProvider[] {
  const found: FoundProvider[] = [];
  const addProviders = (given: unknown, library: boolean): void => {
    const entry = unproxied(given);
    if (Array.isArray(entry)) entry.forEach((inner) => addProviders(inner, library));
    else if (typeof entry === 'function') {
      found.push({ provider: { provide: entry, useClass: entry }, maybeLibrary: library });
    } else if (typeof entry !== 'object' || entry === null) return;
    else if ('ɵproviders' in entry) addProviders(peek(entry, 'ɵproviders'), true);
    else found.push({ provider: entry as ProviderFields, maybeLibrary: library });
  };
  const addImports = (given: unknown): void => {
    const entry = unproxied(given);
    if (Array.isArray(entry)) entry.forEach(addImports);
    else if (typeof entry === 'function')
      found.push(...classAsProvider(entry), ...providersOfType(entry));
    else if (isReference(entry)) {
      addImports(peek(entry, 'ngModule'));
      addProviders(peek(entry, 'providers'), true);
    }
  };
  addImports([peek(metadata, 'imports'), peek(metadata, 'declarations')]);
  addProviders([peek(metadata, 'providers'), peek(metadata, 'viewProviders')], maybeLibrary);
  return found;
}

/** One of the project's classes, as if it were listed in `providers`. Only those are decorated at run time. */
export function classAsProvider(type: unknown): FoundProvider[] {
  const isProjects = typeof type === 'function' && Object.hasOwn(type, '__annotations__');
  return isProjects ? [{ provider: { provide: type, useClass: type }, maybeLibrary: false }] : [];
}

const providersByType = new WeakMap<object, FoundProvider[]>();

/** The value and factory providers of an NgModule, component or directive. */
export function providersOfType(type: object): FoundProvider[] {
  let found = providersByType.get(type);
  if (!found) {
    // Set first, for imports that form a cycle.
    providersByType.set(type, []);
    // Only the project's classes are decorated at run time. Their `ɵinj` is a getter that compiles.
    const decorated = (ownValue(type, '__annotations__') as unknown[] | undefined)?.at(-1);
    const compiled = ownValue(type, 'decorators') as { args?: unknown[] }[] | undefined;
    const metadata = decorated ?? compiled?.[0]?.args?.[0] ?? ownValue(type, 'ɵinj');
    const all = providersIn(metadata, decorated === undefined);
    found = [...new Set(all)].filter(({ provider }) => provider.useClass === undefined);
    providersByType.set(type, found);
  }
  return found;
}

function ownValue(owner: object, key: string): unknown {
  return Object.getOwnPropertyDescriptor(owner, key)?.value;
}

export function tokenName(given: unknown): string {
  const token = unproxied(given);
  if (typeof token === 'function') return classNameOf(token);
  if (typeof token !== 'object' || token === null) return String(token);
  return String(ownValue(token, '_desc') ?? 'provider');
}

const names = new WeakMap<object, string>();

/**
 * A class's name as its author wrote it. esbuild renames one that refers to itself to `_Name`, and
 * a decorated one, which TypeScript emits as `let Name = class Name`, to `Name2`.
 */
function classNameOf(type: { name: string }): string {
  let name = names.get(type);
  if (name === undefined) {
    const isNumbered =
      Object.hasOwn(type, '__annotations__') &&
      /^class [\w$]+[2-9]\s/.test(Function.prototype.toString.call(type)) &&
      !webpackRequire();
    name = isNumbered ? type.name.slice(0, -1) : type.name.replace(/^_(?=[A-Z])/, '');
    names.set(type, name);
  }
  return name;
}
