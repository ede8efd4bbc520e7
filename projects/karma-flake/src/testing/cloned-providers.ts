import {
  EnvironmentInjector,
  Optional,
  type EnvironmentProviders,
  type FactoryProvider,
  type Provider,
  type ProviderToken,
  type ValueProvider,
} from '@angular/core';
import { tokenName } from '../page/libraries/test-bed';
import { FlakeError } from '../model/flake-error';
import { ORIGINAL_STUB } from '../model/page-hooks';
import { Cloner, type Copies } from './cloner';
import type { Stub, WithoutUnknownKeys } from './stub-type';

export interface CloneOptions {
  /** Objects and functions, at any depth, that the clone shares with the original. */
  share?: readonly unknown[];
}

/** Also accepted by `TestBed.overrideProvider`. */
export interface ClonedProvider extends FactoryProvider {
  deps: unknown[];
}

const copiesByInjector = new WeakMap<EnvironmentInjector, Copies>();

/** A deep clone whose signals, Subjects and spies are independent of the original's. */
export function cloneMock<T>(value: T, { share = [] }: CloneOptions = {}): T {
  return new Cloner(share, new Map()).clone(value, 'stub');
}

/** Like `{ provide: token, useValue: stub }`, but each TestBed gets a clone of its own. */
export function provideClonedMock<T, Given extends Stub<T> = Stub<T>>(
  token: ProviderToken<T>,
  stub: Given & WithoutUnknownKeys<Given, T>,
  options?: CloneOptions,
): ClonedProvider;
export function provideClonedMock(
  token: string,
  stub: unknown,
  options?: CloneOptions,
): ClonedProvider;
export function provideClonedMock(
  token: unknown,
  stub: unknown,
  options: CloneOptions = {},
): ClonedProvider {
  if (token === undefined || token === null) {
    throw new FlakeError(
      'provideClonedMock got no token. A circular import can leave a class undefined.',
    );
  }
  if (stub === undefined) {
    throw new FlakeError(
      `provideClonedMock got no stub for ${tokenName(token)}. ` +
        'If a beforeEach assigns the stub, call provideClonedMock after that.',
    );
  }
  return toClonedProvider({ provide: token, useValue: stub }, options);
}

/** Turns each `useValue` provider, in nested arrays too, into one that gives out clones. */
export function cloneProviders(providers: readonly Provider[], options?: CloneOptions): Provider[];
export function cloneProviders(
  providers: readonly (Provider | EnvironmentProviders)[],
  options?: CloneOptions,
): (Provider | EnvironmentProviders)[];
export function cloneProviders(providers: readonly unknown[], options: CloneOptions = {}): unknown {
  if (!Array.isArray(providers)) {
    throw new FlakeError(
      `cloneProviders needs an array of providers, and got ${typeof providers}.`,
    );
  }
  return providers.map((provider: unknown) => {
    if (Array.isArray(provider)) return cloneProviders(provider, options);
    return isValueProvider(provider) ? toClonedProvider(provider, options) : provider;
  });
}

function toClonedProvider(
  { useValue, ...rest }: ValueProvider,
  { share = [] }: CloneOptions,
): ClonedProvider {
  const useFactory = (injector?: EnvironmentInjector | null): unknown =>
    new Cloner(share, copiesIn(injector)).clone(useValue, tokenName(rest.provide));
  const deps = [[new Optional(), EnvironmentInjector]];
  return Object.assign({ ...rest, useFactory, deps }, { [ORIGINAL_STUB]: useValue });
}

/** One map for each TestBed, so that two stubs that hold one object get the same clone of it. */
function copiesIn(injector?: EnvironmentInjector | null): Copies {
  if (!injector) return new Map();
  const copies = copiesByInjector.get(injector) ?? new Map();
  copiesByInjector.set(injector, copies);
  return copies;
}

function isValueProvider(provider: unknown): provider is ValueProvider {
  return typeof provider === 'object' && provider !== null && 'useValue' in provider;
}
