import type { KarmaBrowser } from './karma-server';
import { CORRECTIONS_EVENT, type Correction, type PageInfo } from '../model/messages';
import type { KarmaResult } from '../model/trial';
import { mergeCoverage, type Withheld } from './final-results';

export interface GatePolicy {
  withholdsFailure(result: KarmaResult): boolean;
  withholdsErrors: boolean;
  /** Gives what Karma is to hear before the run is complete. */
  finish(withheld: Withheld): Promise<Withheld>;
}

/** Stands between a browser's page and Karma, whose reporters get each spec's final result once. */
export class KarmaGate {
  private isFinishing = false;
  /** What Karma is to hear of lost sockets, once it has completed the run. */
  private readonly postponed: (() => void)[] = [];
  private withheld: Withheld = nothing();
  private readonly karma: Pick<KarmaBrowser, 'onResult' | 'onKarmaError'>;

  constructor(
    private readonly browser: KarmaBrowser,
    private readonly policy: GatePolicy,
  ) {
    const { onStart, onInfo, onResult, onKarmaError, onComplete, disconnect } = browser;
    const { refreshNoActivityTimeout, onSocketDisconnect } = browser;
    this.karma = { onResult: onResult.bind(browser), onKarmaError: onKarmaError.bind(browser) };

    browser.onStart = (info) => {
      this.withheld = nothing();
      onStart.call(browser, info);
    };
    browser.onInfo = (info) => {
      const { flakeCoverage } = info as PageInfo;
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
      if (browser.isNotConnected()) browser.clearNoActivityTimeout();
      const { withheld } = this;
      // Karma hears of a fault as it does of the page's errors, so the run cannot pass for it.
      const withFault = (error: unknown): Withheld => ({
        ...withheld,
        errors: [...withheld.errors, `karma-flake could not finish the run: ${String(error)}`],
      });
      void policy
        .finish(withheld)
        .catch(withFault)
        .then((final) => {
          this.isFinishing = false;
          // Karma completes a browser that it has given up on by itself.
          if (!browser.lastResult.disconnected) {
            this.release(final);
            const coverage = mergeCoverage([result?.coverage, ...final.coverage]);
            onComplete.call(browser, { ...result, coverage });
          }
          for (const tell of this.postponed.splice(0)) tell();
        });
    };
    // The specs have had their run, so a trial that is slow or crashes must not make Karma fail it.
    browser.refreshNoActivityTimeout = () => {
      // A word from a trial that was cut off would start a timer that keeps the process alive.
      if (!this.isFinishing && browser.isNotConnected()) refreshNoActivityTimeout.call(browser);
    };
    browser.onSocketDisconnect = (...args) => {
      const tell = (): void => onSocketDisconnect.apply(browser, args);
      if (this.isFinishing) this.postponed.push(tell);
      else tell();
    };
    browser.disconnect = (reason) => {
      this.release(this.withheld);
      browser.clearNoActivityTimeout();
      disconnect.call(browser, reason);
    };
  }

  private onResult(result: KarmaResult): void {
    const position = this.withheld.resultCount++;
    const isWithheld = !result.success && this.policy.withholdsFailure(result);
    if (isWithheld) this.withheld.results.set(position, result);
    else this.karma.onResult(result);
  }

  private release({ results, errors }: Withheld): void {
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
  return { resultCount: 0, results: new Map(), errors: [], coverage: [] };
}
