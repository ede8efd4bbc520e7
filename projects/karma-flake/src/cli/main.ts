import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { FlakeError } from '../model/flake-error';
import { addBaselineCommand } from './baseline';
import { addFixCommand } from './fix';
import { addHistoryCommand } from './history';
import { addHuntCommand } from './hunt';
import { EXIT } from './support/session';
import { addQuarantineCommand } from './quarantine';
import { addReplayCommand } from './replay';
import { addReportCommand } from './report';

// This code is bundled into dist/cli.
const manifest = readFileSync(join(__dirname, '../../package.json'), 'utf8');
const { version } = JSON.parse(manifest) as { version: string };

const program = new Command('karma-flake')
  .description('Finds, proves and fixes the cause of a flaky Karma or Vitest test.')
  .version(version)
  .showHelpAfterError('See the commands and their options with: npx karma-flake --help')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : EXIT.couldNotRun));

addFixCommand(program);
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
  if (error instanceof FlakeError) console.error(`karma-flake: ${error.message}`);
  else
    console.error(
      error,
      `\nThis is a fault in karma-flake ${version}. Please report it with the text above.`,
    );
  process.exitCode = EXIT.couldNotRun;
});
