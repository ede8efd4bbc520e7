// Loaded when retries or the quarantine list may change a run's results after its page has ended.
import { correctHtmlReporter } from '../libraries/jasmine-html-reporter';
import { karmaClientWindow, karmaContext, RELOAD_ERROR } from '../libraries/karma';
import { planOfThisPage } from './frames';
import { CORRECTIONS_EVENT, type PageInfo } from '../../model/messages';

const client = karmaClientWindow()?.karma;
const karma = karmaContext();
const plan = planOfThisPage();

if (!plan) {
  // In watch mode the socket outlives this page.
  client?.socket.off(CORRECTIONS_EVENT);
  client?.socket.on(CORRECTIONS_EVENT, correctHtmlReporter);
}

// Karma drops the coverage of a page that breaks off. A trial's page breaks off only by a reload.
const error = karma.error.bind(karma);
let hasSent = false;
karma.error = (...args) => {
  const info: PageInfo = { flakeCoverage: Reflect.get(window, '__coverage__') };
  const breaksOff = plan ? plan.isReported && args[0] === RELOAD_ERROR : true;
  if (breaksOff && info.flakeCoverage && !hasSent) {
    hasSent = true;
    client?.info(info);
  }
  return error(...args);
};
