import { tokenName, type FoundProvider, type ProviderFields } from '../libraries/test-bed';
import { ORIGINAL_STUB } from '../../model/page-hooks';
import type { Owner } from '../core/owner';
import { peek } from '../core/peek';
import { watched } from '../core/wrap';
import { prototypeRoot } from './module-roots';
import type { Root } from './walk';
import { isReference } from '../libraries/javascript';

/** A library's factory builds a service; only one that hands out something it holds is a stub's. */
const BUILDS_A_SERVICE = /\bnew\s|inject\w*\)?\(/;

/** `() => stub`, also where webpack has made an import of it. Calling it has no effect. */
const ONLY_RETURNS_A_NAME = /^\(\) => (?:[\w$]+__WEBPACK_IMPORTED_MODULE_\d+__\.)?[\w$]+$/;

type Factory = NonNullable<ProviderFields['useFactory']>;

type Shape = 'name' | 'service' | 'other';

const { toString } = Function.prototype;
const shapes = new WeakMap<Factory, Shape>();

/** For each wrapper that stands in a provider during a spec: the provider's own factory. */
const ownFactories = new WeakMap<object, Factory>();

/** A provider may be watched state too, and the plugin's wrapper is no change to it. */
export function withoutWrapper(value: unknown): unknown {
  return (typeof value === 'function' && ownFactories.get(value)) || value;
}

function shapeOf(factory: Factory): Shape {
  let shape = shapes.get(factory);
  if (!shape) {
    const text = toString.call(factory);
    const buildsAService = factory.length > 0 || BUILDS_A_SERVICE.test(text);
    shape = ONLY_RETURNS_A_NAME.test(text) ? 'name' : buildsAService ? 'service' : 'other';
    shapes.set(factory, shape);
  }
  return shape;
}

/** The stubs and classes that TestBed has been given. */
export class ProviderRoots {
  private readonly byValue = new Map<object, Root>();
  /** By label: those of this suite's earlier specs, which a spec can change without providing them. */
  private readonly earlier = new Map<string, Root>();
  private readonly kept = new WeakMap<Owner, [Omit<Root, 'value'>, WeakRef<object>][]>();
  private readonly wrapped = new Set<ProviderFields>();

  constructor(
    private readonly onMade: (roots: Root[]) => void,
    /** Classes, and the services that factories build from their dependencies, count as module state. */
    private readonly watchesModules: boolean = true,
  ) {}

  get roots(): Root[] {
    return [...this.byValue.values(), ...this.earlier.values()];
  }

  isFromEarlierSpec(root: Root): boolean {
    return this.earlier.get(root.label) === root;
  }

  /** Returns the values that are new to this spec. A factory's comes later, through `onMade`. */
  add(providers: readonly FoundProvider[]): Root[] {
    const added: Root[] = [];
    for (const { provider, maybeLibrary } of providers) {
      const token = peek(provider, 'provide');
      added.push(...this.addValue(token, peek(provider, 'useValue')));
      added.push(...this.addValue(token, peek(provider, ORIGINAL_STUB)));
      const type = maybeLibrary || !this.watchesModules ? undefined : peek(provider, 'useClass');
      if (type)
        added.push(...prototypeRoot(type, tokenName(type)).flatMap((root) => this.addRoot(root)));
      const factory = withoutWrapper(peek(provider, 'useFactory')) as Factory | undefined;
      if (typeof factory !== 'function' || (factory.length > 0 && !this.watchesModules)) continue;
      const shape = shapeOf(factory);
      // A spec may change the stub before anything injects it.
      if (shape === 'name') added.push(...this.addValue(token, resultOf(factory)));
      if (!maybeLibrary || shape !== 'service') this.wrapFactory(provider, token, factory);
    }
    return added;
  }

  /** Also gives the providers their own factories back. */
  endSpec(): void {
    for (const root of this.byValue.values()) this.earlier.set(root.label, root);
    this.byValue.clear();
    for (const provider of this.wrapped) {
      const factory = ownFactories.get(peek(provider, 'useFactory') as Factory);
      if (factory) provider.useFactory = factory;
    }
    this.wrapped.clear();
  }

  forgetEarlierSpecs(): void {
    this.earlier.clear();
  }

  /** For an owner whose work goes on, and may yet change its stubs. It keeps none of them alive. */
  keepFor(owner: Owner): void {
    const roots = [...this.byValue.values()];
    this.kept.set(
      owner,
      roots.map(({ value, ...root }) => [root, new WeakRef(value)]),
    );
  }

  keptFor(owner: Owner): Root[] {
    return (this.kept.get(owner) ?? []).flatMap(([root, ref]) => {
      const value = ref.deref();
      return value ? { ...root, value } : [];
    });
  }

  private addValue(token: unknown, value: unknown): Root[] {
    return isReference(value) ? this.addRoot({ label: tokenName(token), value, isStub: true }) : [];
  }

  private addRoot(root: Root): Root[] {
    if (this.byValue.has(root.value)) return [];
    this.byValue.set(root.value, root);
    this.earlier.delete(root.label);
    return [root];
  }

  private wrapFactory(provider: ProviderFields, token: unknown, factory: Factory): void {
    if (this.wrapped.has(provider) || Object.isFrozen(provider)) return;
    this.wrapped.add(provider);
    provider.useFactory = watched('useFactory', factory, () => ({
      returned: (value) => this.onMade(this.addValue(token, value)),
    }));
    ownFactories.set(provider.useFactory, factory);
  }
}

/** The tokens that are given a value which is no object, as from a variable that nothing has set yet. */
export function tokensWithoutObject(providers: readonly FoundProvider[]): string[] {
  return providers.flatMap(({ provider }) => {
    const given = Object.getOwnPropertyDescriptor(provider, 'useValue');
    return given && 'value' in given && !isReference(given.value)
      ? tokenName(peek(provider, 'provide'))
      : [];
  });
}

function resultOf(factory: Factory): unknown {
  try {
    return factory();
  } catch {
    // The variable is declared further down.
    return undefined;
  }
}
