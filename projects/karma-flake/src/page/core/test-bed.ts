import {
  classAsProvider,
  CONFIGURING_METHODS,
  hasLiveFixtures,
  providerFrom,
  providersIn,
  providersOfType,
  type TestBedFields,
} from '../libraries/test-bed';
import { webpackModuleExporting, loadModule } from '../libraries/bundlers';
import type { StartResponse } from '../../model/messages';
import type { Detector, Detectors, Page } from './detector';
import type { Owner, Step } from './owner';
import { unproxied } from './proxies';
import { onCall, watchCalls } from './wrap';

/** Finds Angular's TestBed, and tells the detectors what specs do with it. */
export class TestBedWatch implements Detector {
  private testBed: TestBedFields | undefined;
  private isLoaded = false;
  private hasSaidNoTeardown = false;
  private awaitingTeardown: Owner | undefined;

  constructor(
    private readonly page: Page,
    private readonly detectors: Detectors,
  ) {}

  async prepare({ testBed }: StartResponse): Promise<void> {
    const webpackId = testBed ? undefined : webpackModuleExporting('getTestBed');
    const ref = webpackId === undefined ? testBed?.module : { webpackId };
    const getTestBed = ref && (await loadModule(ref))[testBed?.name ?? 'getTestBed'];
    if (typeof getTestBed === 'function') this.watch(getTestBed() as object);
  }

  watch(instance: object): void {
    if (this.testBed) return;
    const testBed = (this.testBed = instance as TestBedFields);
    const { ownership } = this.page;
    const tell: Detectors['tell'] = (...args) => this.detectors.tell(...args);
    tell('testBedFound', testBed);

    for (const [method, metadataIn] of Object.entries(CONFIGURING_METHODS)) {
      onCall(testBed, [method], (args) =>
        tell(
          'provided',
          metadataIn(args).flatMap((m) => providersIn(m)),
        ),
      );
    }
    watchCalls(testBed, 'overrideProvider', (args) => {
      const [provide, override] = args;
      // TestBed reads the factory at once, so the detectors get a copy to put their own in.
      const provider = providerFrom(provide, override);
      const givenFactory = provider.useFactory;
      tell('provided', [{ provider, maybeLibrary: false }]);
      if (provider.useFactory === givenFactory) return undefined;
      const useFactory = { value: provider.useFactory, enumerable: true };
      return { args: args.with(1, Object.create(override as object, { useFactory })) };
    });
    onCall(testBed, ['createComponent'], ([given]) => {
      const type = unproxied(given);
      if (typeof type === 'function')
        tell('provided', [...classAsProvider(type), ...providersOfType(type)]);
    });
    onCall(testBed, ['inject'], ([token]) => {
      const providers = classAsProvider(unproxied(token));
      if (providers.length > 0) tell('provided', providers);
      tell('injecting');
    });
    watchCalls(testBed, 'resetTestingModule', () => {
      const spec = this.awaitingTeardown;
      if (!spec) return undefined;
      this.awaitingTeardown = undefined;
      const leave = ownership.enter(spec);
      const ended = (): void => {
        leave();
        tell('tornDownLate', spec, true);
      };
      return { returned: ended, threw: ended };
    });
  }

  runStarting(): void {
    const { root } = this.page.tree;
    // Angular sets this global as it loads, and one top-level `beforeEach` is TestBed's own.
    this.isLoaded = 'ngDevMode' in window && root.setUpCount > 0;
    if (this.testBed) root.hasSetUp = root.setUpCount > 1;
  }

  ownerEnded(owner: Owner): void {
    if (owner.isSpec && this.testBed) {
      this.awaitingTeardown = hasLiveFixtures(this.testBed) ? owner : undefined;
    }
  }

  stepStarting({ owner, phase }: Step): void {
    // By the spec's end, a reset may have forgotten the option.
    if (phase !== 'tearDown' || this.testBed?.['shouldTearDownTestingModule']?.() !== false) return;
    owner.hasNoTeardown = true;
    if (!this.hasSaidNoTeardown) this.page.link.send({ type: 'noTeardown' });
    this.hasSaidNoTeardown = true;
  }

  runEnded(): void {
    if (this.awaitingTeardown) this.detectors.tell('tornDownLate', this.awaitingTeardown, false);
    if (!this.testBed && this.isLoaded) this.page.link.giveUp({ about: 'no-test-bed' });
  }
}
