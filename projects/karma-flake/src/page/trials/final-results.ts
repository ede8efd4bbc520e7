// Loaded with retries on. Karma drops the coverage of a page that breaks off, but retries finish
// that run, so the page hands its coverage to the plugin.
import { karmaClientWindow, karmaContext, RELOAD_ERROR } from '../libraries/karma';
import { planOfThisPage } from './frames';
import type { PageInfo } from '../../model/messages';

const client = karmaClientWindow()?.karma;
const karma = karmaContext();
const plan = planOfThisPage();

const error = karma.error.bind(karma);
let hasSent = false;
karma.error = (...args) => {
  const info: PageInfo = { flakeCoverage: Reflect.get(window, '__coverage__') };
  // A trial's page goes on after any error but a reload.
  const breaksOff = plan ? plan.isReported && args[0] === RELOAD_ERROR : true;
  if (breaksOff && info.flakeCoverage && !hasSent) {
    hasSent = true;
    client?.info(info);
  }
  return error(...args);
};
