import {
  classAsProvider,
  CONFIGURING_METHODS,
  hasLiveFixtures,
  providersIn,
  providersOfType,
  type ProviderFields,
  type TestBedFields,
} from '../libraries/test-bed';
import { webpackModuleExporting, loadModule } from '../libraries/bundlers';
import type { StartResponse } from '../../model/messages';
import type { Detector, Detectors, Page } from './detector';
import type { Owner } from './owner';
import { wrapMethod } from './wrap';

/** Finds Angular's TestBed, and tells the detectors what specs do with it. */
export class TestBedWatch implements Detector {
  private testBed: TestBedFields | undefined;
  private isLoaded = false;
  private awaitingTeardown: Owner | undefined;

  constructor(
    private readonly page: Page,
    private readonly detectors: Detectors,
  ) {}

  async prepare({ testBed }: StartResponse): Promise<void> {
    const [root] = this.page.tree.suites();
    // Angular sets this global as it loads, and TestBed adds a top-level `beforeEach`.
    this.isLoaded = 'ngDevMode' in window && Boolean(root?.[0].beforeFns.length);
    const webpackId = testBed ? undefined : webpackModuleExporting('getTestBed');
    const ref = webpackId === undefined ? testBed?.module : { webpackId };
    const getTestBed = ref && (await loadModule(ref))[testBed?.name ?? 'getTestBed'];
    if (typeof getTestBed === 'function') this.watch(getTestBed() as object);
  }

  watch(instance: object): void {
    if (this.testBed) return;
    const testBed = (this.testBed = instance as TestBedFields);
    const { link, ownership } = this.page;
    const tell: Detectors['tell'] = (...args) => this.detectors.tell(...args);
    tell('testBedFound', testBed);

    for (const [method, metadataIn] of Object.entries(CONFIGURING_METHODS)) {
      wrapMethod(testBed, method, (proceed, args) => {
        link.guard('TestBed', () =>
          tell(
            'provided',
            metadataIn(args).flatMap((m) => providersIn(m)),
          ),
        );
        return proceed(...args);
      });
    }
    wrapMethod(testBed, 'overrideProvider', (proceed, [provide, override, ...rest]) => {
      // TestBed reads the factory at once, so the detectors get a copy to put their own in.
      const provider: ProviderFields = { ...(override as object), provide };
      tell('provided', [{ provider, maybeLibrary: false }]);
      const { useFactory } = provider;
      return proceed(
        provide,
        useFactory ? { ...(override as object), useFactory } : override,
        ...rest,
      );
    });
    wrapMethod(testBed, 'createComponent', (proceed, args) => {
      link.guard('TestBed', () =>
        tell('provided', [...classAsProvider(args[0]), ...providersOfType(args[0] as object)]),
      );
      return proceed(...args);
    });
    wrapMethod(testBed, 'inject', (proceed, args) => {
      link.guard('TestBed', () => tell('provided', classAsProvider(args[0])));
      tell('injecting');
      return proceed(...args);
    });
    wrapMethod(testBed, 'resetTestingModule', (proceed, args) => {
      const spec = this.awaitingTeardown;
      if (!spec) return proceed(...args);
      this.awaitingTeardown = undefined;
      try {
        return ownership.runAs(spec, () => proceed(...args));
      } finally {
        tell('tornDownLate', spec, true);
      }
    });
  }

  runStarting(): void {
    // One top-level `beforeEach` is Angular's own.
    const { tree } = this.page;
    const [root] = tree.suites();
    if (this.testBed && root) tree.root.hasSetUp = root[0].beforeFns.length > 1;
  }

  ownerEnded(owner: Owner): void {
    if (owner.isSpec && this.testBed) {
      this.awaitingTeardown = hasLiveFixtures(this.testBed) ? owner : undefined;
    }
  }

  runEnded(): void {
    if (this.awaitingTeardown) this.detectors.tell('tornDownLate', this.awaitingTeardown, false);
    if (!this.testBed && this.isLoaded) this.page.link.giveUp({ about: 'no-test-bed' });
  }
}
