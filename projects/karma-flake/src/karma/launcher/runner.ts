import { join } from 'node:path';
import { JASMINE } from '../../model/dialect';
import { quoted } from '../../model/quote';
import { afterDashes } from '../../model/shell';
import type { TestRunner } from '../../run/launch/runner-process';

/** Karma would retry such a browser for as long as the config lets it restart after crashes. */
const LAUNCH_FAILURE =
  /\[launcher\]: (Cannot start|Cannot load browser|No binary|.* not captured in)/;

export const KARMA: TestRunner = {
  wrapperConfig: join(__dirname, '../karma/hunt-config.js'),
  failedStartIn: (output) => {
    if (!LAUNCH_FAILURE.test(output)) return undefined;
    const cure = `Check CHROME_BIN, or choose a launcher of the Karma config with: ${afterDashes(['--browsers=NAME'])}`;
    return `The browser did not start:${quoted(output)}\n${cure}`;
  },
  dialect: JASMINE,
};
