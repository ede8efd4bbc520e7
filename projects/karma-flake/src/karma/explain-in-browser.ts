import { noteText } from '../findings/wording';
import type { Run, Verdict } from '../model/report';
import { Explanation } from '../run/explanation';
import type { PageLog } from '../run/page-log';
import type { Pages } from '../run/pages';
import type { RunContext } from '../run/run-context';
import type { BrowserTrials } from './browser-trials';
import { untilInterrupted } from './interruption';
import type { KarmaBrowser, KarmaLog } from './karma-server';

export interface ExplainingTools {
  browser: KarmaBrowser;
  trials: BrowserTrials;
  pages: Pages;
  context: RunContext;
  webServerLog: KarmaLog;
}

/** Explains a run's failures so that Karma shows no trace of it. It does not reject. */
export async function explainInBrowser(
  run: Run,
  log: PageLog,
  { browser, trials, pages, context, webServerLog }: ExplainingTools,
): Promise<Verdict[]> {
  const explanation = Explanation.of(run, log.sources?.catalogue.specs ?? [], context);
  if (!explanation) return [];
  // It takes seconds in a large project, in which the first trials can run.
  pages.instrumented()?.prepare();
  const startedAt = Date.now();
  // Each trial would repeat the run's warnings about missing images.
  const { level } = webServerLog;
  webServerLog.level = 'ERROR';
  try {
    await untilInterrupted(async (signal) => {
      await explanation.run(trials, signal);
      if (signal.aborted) trials.refuseFurtherTrials();
    });
  } catch (error) {
    log.notes.push(noteText({ about: 'fault', part: 'explain', error: String(error) }));
  }
  webServerLog.level = level;
  // Reporters show how long the specs took.
  browser.lastResult.startTime += Date.now() - startedAt;
  return explanation.verdicts;
}
