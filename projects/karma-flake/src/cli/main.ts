import { Command } from 'commander';
import { FlakeError } from '../model/flake-error';
import { addBaselineCommand } from './baseline';
import { addHistoryCommand } from './history';
import { addHuntCommand } from './hunt';
import { EXIT } from './support/session';
import { addReplayCommand } from './replay';
import { addReportCommand } from './report';

const program = new Command('karma-flake')
  .description('Finds and proves the spec behind a flaky Karma/Jasmine test.')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : EXIT.couldNotRun));

addHuntCommand(program);
addReplayCommand(program);
addBaselineCommand(program);
addReportCommand(program);
addHistoryCommand(program);

program.parseAsync().catch((error: unknown) => {
  console.error(error instanceof FlakeError ? `karma-flake: ${error.message}` : error);
  process.exitCode = EXIT.couldNotRun;
});
