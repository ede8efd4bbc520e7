// What a test run and a hunt both read off the project.
import pc from 'picocolors';
import type { TestProject } from 'vitest/node';
import { failuresOf } from '../findings/failures';
import type { Run } from '../model/report';
import { count } from '../model/text';
import { Recorder } from '../run/recorder';
import type { RunContext } from '../run/run-context';
import type { VitestOptions } from './support';

export const PLUGIN_NAME = 'karma-flake';

/** Those given to `karmaFlake()` in the project's config. */
export function optionsIn({ vite }: TestProject): VitestOptions {
  const plugin = vite.config.plugins.find(({ name }) => name === PLUGIN_NAME);
  return (plugin?.api as { options?: VitestOptions } | undefined)?.options ?? {};
}

export function recorderFor(
  { vitest }: TestProject,
  context: RunContext,
  { isDriven, config }: { isDriven: boolean; config: string | undefined },
): Recorder {
  const facts = {
    isSingleRun: !vitest.config.watch,
    isDriven,
    configFile: config,
    patterns: [],
    terminal: { colors: pc.isColorSupported, showBrowser: false },
    orderLines,
  };
  return new Recorder(() => facts, context);
}

function orderLines(runs: readonly Run[]): string[] {
  const isRed = runs.some((run) => failuresOf(run).length > 0);
  const again = isRed ? '   repeat with: npx karma-flake replay' : '';
  return [
    `${pc.bold('karma-flake')}  recorded the order of ${count(runs.length, 'worker')}${again}`,
  ];
}
