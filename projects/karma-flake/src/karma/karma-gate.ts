import type { KarmaBrowser } from './karma-server';
import {
  type ForKarma,
  type PageInfo,
  CORRECTIONS_EVENT,
  type Correction,
  type CoverageInfo,
} from '../model/messages';
import type { KarmaResult, Withheld } from '../model/trial';
import { mergeCoverage } from './coverage';

export interface GatePolicy {
  withholdsFailure(result: KarmaResult): boolean;
  withholdsErrors: boolean;
  /** Runs before Karma hears that the run is complete. It must not reject. */
  finish(withheld: Withheld): Promise<void>;
}

/** Stands between a browser's page and Karma, whose reporters get each spec's final result once. */
export class KarmaGate {
  private isFinishing = false;
  private position = 0;
  private withheld: Withheld = nothing();
  private readonly karma: Pick<KarmaBrowser, 'onResult' | 'onKarmaError'>;

  constructor(
    private readonly browser: KarmaBrowser,
    private readonly policy: GatePolicy,
  ) {
    const { onStart, onInfo, onResult, onKarmaError, onComplete, disconnect } = browser;
    this.karma = { onResult: onResult.bind(browser), onKarmaError: onKarmaError.bind(browser) };

    browser.onStart = (info) => {
      this.position = 0;
      this.withheld = nothing();
      onStart.call(browser, info);
    };
    browser.onInfo = (info) => {
      const { flakeCoverage, flakeForKarma = '[]' } = info as Partial<CoverageInfo> & PageInfo;
      for (const news of JSON.parse(flakeForKarma) as ForKarma[]) {
        if ('result' in news) browser.onResult(news.result);
        else onInfo.call(browser, news.info);
      }
      if (flakeCoverage) this.withheld.coverage.push(flakeCoverage);
      else onInfo.call(browser, info);
    };
    // Karma too ignores what a page says after its run is complete.
    browser.onResult = (results) => {
      if (!this.isFinishing) for (const result of [results].flat()) this.onResult(result);
    };
    browser.onKarmaError = (error) => {
      if (this.isFinishing) return;
      if (policy.withholdsErrors && browser.isNotConnected()) this.withheld.errors.push(error);
      else this.karma.onKarmaError(error);
    };
    browser.onComplete = (result) => {
      if (this.isFinishing) return;
      this.isFinishing = true;
      void policy.finish(this.withheld).then(() => {
        this.isFinishing = false;
        // Karma completes a browser that it has given up on by itself.
        if (browser.lastResult.disconnected) return;
        const pages = [result?.coverage, ...this.withheld.coverage];
        this.release();
        onComplete.call(browser, { ...result, coverage: mergeCoverage(pages) });
      });
    };
    browser.disconnect = (reason) => {
      this.release();
      browser.clearNoActivityTimeout();
      disconnect.call(browser, reason);
    };
  }

  private onResult(result: KarmaResult): void {
    const position = this.position++;
    const isWithheld = !result.success && this.policy.withholdsFailure(result);
    if (isWithheld) this.withheld.results.set(position, result);
    else this.karma.onResult(result);
  }

  private release(): void {
    const { results, errors } = this.withheld;
    this.withheld = nothing();
    const corrections = [...results.values()].flatMap(({ id, flake }) =>
      flake ? [{ id, status: flake } as Correction] : [],
    );
    if (corrections.length > 0)
      this.browser.activeSockets.at(-1)?.emit(CORRECTIONS_EVENT, corrections);
    for (const result of results.values()) this.karma.onResult(result);
    for (const error of errors) this.karma.onKarmaError(error);
  }
}

function nothing(): Withheld {
  return { results: new Map(), errors: [], coverage: [] };
}
