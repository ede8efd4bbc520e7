import { tokenName, type FoundProvider, type ProviderFields } from '../libraries/test-bed';
import { ORIGINAL_STUB } from '../../model/page-hooks';
import type { Root } from './walk';
import { isReference } from '../libraries/javascript';

/** A library's factory builds a service; only one that hands out something it holds is a stub's. */
const BUILDS_A_SERVICE = /\bnew\s|inject\w*\)?\(/;

/** `() => stub`, also where webpack has made an import of it. Calling it has no effect. */
const ONLY_RETURNS_A_NAME = /^\(\) => (?:[\w$]+__WEBPACK_IMPORTED_MODULE_\d+__\.)?[\w$]+$/;

type Factory = NonNullable<ProviderFields['useFactory']>;

type Shape = 'name' | 'service' | 'other';

const shapes = new WeakMap<Factory, Shape>();

function shapeOf(factory: Factory): Shape {
  let shape = shapes.get(factory);
  if (!shape) {
    const text = String(factory);
    const buildsAService = factory.length > 0 || BUILDS_A_SERVICE.test(text);
    shape = ONLY_RETURNS_A_NAME.test(text) ? 'name' : buildsAService ? 'service' : 'other';
    shapes.set(factory, shape);
  }
  return shape;
}

/** The values that TestBed has been given for the current spec. */
export class ProviderRoots {
  private readonly byValue = new Map<object, Root>();
  private readonly factories = new Map<ProviderFields, Factory>();

  constructor(private readonly onMade: (roots: Root[]) => void) {}

  get roots(): Iterable<Root> {
    return this.byValue.values();
  }

  get isEmpty(): boolean {
    return this.byValue.size === 0;
  }

  /** Returns the values that are new to this spec. A factory's comes later, through `onMade`. */
  add(providers: readonly FoundProvider[]): Root[] {
    const added: Root[] = [];
    for (const { provider, maybeLibrary } of providers) {
      const value: unknown = Object.getOwnPropertyDescriptor(provider, 'useValue')?.value;
      added.push(...this.addValue(provider.provide, value));
      added.push(...this.addValue(provider.provide, Reflect.get(provider, ORIGINAL_STUB)));
      const factory = this.factories.get(provider) ?? provider.useFactory;
      if (typeof factory !== 'function') continue;
      // A spec may change the stub before anything injects it.
      if (shapeOf(factory) === 'name')
        added.push(...this.addValue(provider.provide, resultOf(factory)));
      this.follow(provider, maybeLibrary);
    }
    return added;
  }

  /** Forgets the values, and gives the providers their own factories back. */
  clear(): void {
    this.byValue.clear();
    for (const [provider, factory] of this.factories) provider.useFactory = factory;
    this.factories.clear();
  }

  private addValue(token: unknown, value: unknown): Root[] {
    if (!isReference(value) || this.byValue.has(value)) return [];
    const root = { label: tokenName(token), value, isProvided: true };
    this.byValue.set(value, root);
    return [root];
  }

  private follow(provider: ProviderFields, maybeLibrary: boolean): void {
    const factory = provider.useFactory as Factory;
    if (this.factories.has(provider) || Object.isFrozen(provider)) return;
    if (maybeLibrary && shapeOf(factory) === 'service') return;
    this.factories.set(provider, factory);
    provider.useFactory = (...args) => {
      const value = factory.apply(provider, args);
      this.onMade(this.addValue(provider.provide, value));
      return value;
    };
  }
}

function resultOf(factory: Factory): unknown {
  try {
    return factory();
  } catch {
    // The variable is declared further down.
    return undefined;
  }
}
