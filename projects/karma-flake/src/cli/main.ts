import { Command } from 'commander';
import { FlakeError } from '../model/flake-error';
import { addBaselineCommand } from './baseline';
import { addHistoryCommand } from './history';
import { addHuntCommand } from './hunt';
import { addReplayCommand } from './replay';
import { addReportCommand } from './report';

const COULD_NOT_RUN = 2;

const program = new Command('karma-flake')
  .description('Finds and proves the spec behind a flaky Karma/Jasmine test.')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : COULD_NOT_RUN));

addHuntCommand(program);
addReplayCommand(program);
addBaselineCommand(program);
addReportCommand(program);
addHistoryCommand(program);

program.parseAsync().catch((error: unknown) => {
  console.error(error instanceof FlakeError ? `karma-flake: ${error.message}` : error);
  process.exitCode = COULD_NOT_RUN;
});
