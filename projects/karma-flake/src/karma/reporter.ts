import type { Run } from '../model/report';
import { seedLine, type TerminalOptions } from '../report/terminal';
import { orWarn, print } from '../run/conclude';
import { Recorder } from '../run/recorder';
import type { RunContext } from '../run/run-context';
import type { RunListener } from './browser-watch';
import type { KarmaConfig } from './karma-server';

/** Records the run of each of Karma's browsers, and prints its seed. */
export class FlakeReporter extends Recorder implements RunListener {
  private readonly browsers = new Set<string | undefined>();

  constructor(
    private readonly config: KarmaConfig & { exclude?: string[] },
    context: RunContext,
  ) {
    super(
      () => ({
        isSingleRun: config.singleRun,
        isDriven: config.flakeDriver !== undefined,
        // Karma keeps the path of its config nowhere else.
        configFile: config.exclude?.at(-1),
        basePath: config.basePath,
        patterns: config.files.map(({ pattern }) => pattern),
        terminal: this.terminal,
        orderLines: (runs) => runs.map((run) => seedLine(run, this.command, this.terminal)),
      }),
      context,
    );
  }

  override onRunStart(): void {
    super.onRunStart();
    // In watch mode, the lists may have been edited.
    if (!this.config.singleRun) orWarn(() => this.context.readLists());
  }

  onSeed(run: Pick<Run, 'seed' | 'browser'>): void {
    this.browsers.add(run.browser);
    print([seedLine(run, this.command, this.terminal)]);
  }

  private get terminal(): TerminalOptions {
    const { colors, browsers } = this.config;
    return {
      colors: colors && !process.env['NO_COLOR'],
      showBrowser: Math.max(browsers.length, this.browsers.size) > 1,
    };
  }
}
