import type { KarmaBrowser } from '../adapters/karma-server';

/** Stands between a browser's page and Karma, and holds back its completion while trials run. */
export class KarmaGate {
  private isHolding = false;

  /** `finish` must not reject. */
  constructor(browser: KarmaBrowser, finish: () => Promise<void>) {
    const { onResult, onKarmaError, onComplete } = browser;
    // Karma too ignores what a page says after its run is complete.
    browser.onResult = (result) => {
      if (!this.isHolding) onResult.call(browser, result);
    };
    browser.onKarmaError = (error) => {
      if (!this.isHolding) onKarmaError.call(browser, error);
    };
    browser.onComplete = (result) => {
      if (this.isHolding) return;
      this.isHolding = true;
      void finish().then(() => {
        this.isHolding = false;
        // Karma completes a browser that it has given up on by itself.
        if (!browser.lastResult.disconnected) onComplete.call(browser, result);
      });
    };
  }
}
