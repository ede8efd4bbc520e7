// The Vitest config that `hunt`, `fix` and `replay` run with. It wraps the project's own.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { map, times } from 'lodash';
import type { ConfigEnv, Plugin, ViteUserConfig } from 'vitest/config';
import type { TestProject, Vite } from 'vitest/node';
import { FlakeError } from '../../model/flake-error';
import { quoted } from '../../model/quote';
import type { Trial, TrialOutcome } from '../../model/trial';
import { CommandLink } from '../../run/launch/command-link';
import { readOptions } from '../../run/read-options';
import { RunContext } from '../../run/run-context';
import { VITEST_DIALECT } from '../dialect';
import { optionsIn, recorderFor } from '../project';
import { checkProject, ISOLATED, isolatesFiles, notSupported } from '../support';
import { WorkerTrials } from '../trials/worker-trials';

export async function huntConfig(env: ConfigEnv): Promise<ViteUserConfig> {
  const command = new CommandLink();
  const config = await command.passingOnErrors(() => projectConfig(command, env));
  command.tell({ type: 'configured' });
  const driver: Plugin = {
    name: 'karma-flake-hunt',
    configureVitest({ vitest, project }) {
      // The project's reporters would write their files.
      vitest.config.reporters = [];
      vitest.start = async () => {
        await command.passingOnErrors(() => serve(project, command));
        command.socket.end();
        return { testModules: [], unhandledErrors: [] };
      };
    },
  };
  return { ...config, plugins: [...(config.plugins ?? []), driver] };
}

async function projectConfig({ setup }: CommandLink, env: ConfigEnv): Promise<ViteUserConfig> {
  const { config: file, workspace, window } = setup;
  if (window === 'visible') throw notSupported('--open', 'Its specs run in no browser.');
  if (file === undefined) return {};
  if (!existsSync(file)) {
    throw new FlakeError(
      `The Vitest config ${file} does not exist. Correct its path in the test target or on the command line.`,
    );
  }
  const vitest = createRequire(join(workspace, 'package.json')).resolve('vitest/package.json');
  const vite = pathToFileURL(createRequire(vitest).resolve('vite')).href;
  const { loadConfigFromFile } = (await import(vite)) as typeof Vite;
  const loaded = await loadConfigFromFile(env, file, workspace, 'silent').catch(
    (error: unknown) => {
      throw new FlakeError(
        `The Vitest config ${file} could not be loaded:${quoted(String(error))}`,
      );
    },
  );
  return loaded?.config ?? {};
}

/** In the place of Vitest's own run. */
async function serve(project: TestProject, command: CommandLink): Promise<void> {
  checkProject(project);
  const { jobs = 1, config } = command.setup;
  const options = optionsIn(project);
  // The detectors name the suspects, even if they are off in everyday runs.
  const given = options.mode === 'off' ? { ...options, mode: 'warn' } : options;
  const settings = { ...readOptions(given, process.env, process.cwd()), dialect: VITEST_DIALECT };
  const files = map(await project.vitest.globTestSpecifications(), 'moduleId').sort();
  // This runs the project's `globalSetup`.
  await project.vitest.collectTests([]);

  const trials = new WorkerTrials(project, settings);
  const run = async (trial: Trial): Promise<TrialOutcome> => {
    if (trials.specs.length > 0) return trials.run(trial);
    const outcome = await trials.listAll(files, trial);
    const recorder = recorderFor(project, new RunContext(settings), { isDriven: true, config });
    recorder.onSources(trials.specs, trials.build);
    return outcome;
  };
  const note = isolatesFiles(project) ? ISOLATED : undefined;
  command.tell({ type: 'ready', devTools: false, jobs, dir: options.dir, note });
  await Promise.race(times(jobs, () => command.serve(run, trials)));
  trials.close();
}
