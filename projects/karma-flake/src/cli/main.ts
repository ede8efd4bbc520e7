import { Command } from 'commander';
import { FlakeError } from '../model/flake-error';
import { addBaselineCommand } from './baseline';
import { addHistoryCommand } from './history';
import { addHuntCommand } from './hunt';
import { EXIT } from './support/session';
import { addQuarantineCommand } from './quarantine';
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
addQuarantineCommand(program);

// PowerShell drops a bare `--` before this program can see it.
for (const command of program.commands.filter((each) => each.usage().includes('[-- '))) {
  const hint = "Arguments for ng test go after --. In PowerShell, write '--' with the quotes.\n";
  command.configureOutput({
    outputError: (text, write) => write(text.includes('unknown option') ? text + hint : text),
  });
}

program.parseAsync().catch((error: unknown) => {
  console.error(error instanceof FlakeError ? `karma-flake: ${error.message}` : error);
  process.exitCode = EXIT.couldNotRun;
});
