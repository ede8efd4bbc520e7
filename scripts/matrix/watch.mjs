import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { expectFindings, expectOutcomes, expectPlaces, specsRunIn } from './expectations.mjs';

const FILE = 'src/cases/stubs.spec.ts';
const PATIENCE_MS = 120_000;

/** Each rebuild reports its own findings on its own lines. Then the debug page runs every spec. */
export async function watchAndDebug(workspace) {
  const original = workspace.read(FILE);
  workspace.remove('.karma-flake');
  const server = workspace.start(['ng', 'test', '--watch']);
  try {
    let report;
    for (const round of [0, 1, 2]) {
      const title = `a shared stub ${'!'.repeat(round)}`.trim();
      if (round > 0)
        workspace.write(FILE, '\n'.repeat(round) + original.replace('a shared stub', title));
      report = await reportOn(title, workspace, server);
      assert.equal(report.runs.length, 1, 'runs');
      expectOutcomes(report, report.runs[0], 'failed');
      expectFindings(report, report.runs[0]);
      expectPlaces(workspace, report, report.runs[0]);
    }
    const [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(server.output());
    const statuses = specsRunIn(report, report.runs[0]).map(({ status }) => status);
    assert.deepEqual((await debugPageStatuses(url)).sort(), statuses.sort());
    assert.deepEqual(workspace.report(), report, 'the debug page changed the report');
  } finally {
    server.stop();
    await server.finished;
    workspace.write(FILE, original);
  }
}

async function reportOn(title, workspace, server) {
  const deadline = Date.now() + PATIENCE_MS;
  while (server.isRunning() && Date.now() < deadline) {
    const report = workspace.has('.karma-flake/report.json') ? workspace.report() : undefined;
    const isCurrent = Object.values(report?.specs ?? {}).some(
      ({ titles }) => titles?.[0] === title,
    );
    if (isCurrent && report.runs[0].complete) return report;
    await sleep(200);
  }
  assert.fail(`no complete report with "${title}"`);
}

async function debugPageStatuses(url) {
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  const browser = await chromium.launch({
    executablePath: process.env.CHROME_BIN,
    args,
    handleSIGTERM: false,
  });
  try {
    const page = await browser.newPage();
    const lines = [];
    page.on('console', (message) => lines.push(message.text()));
    const predicate = (message) => /^Skipped \d+ tests/.test(message.text());
    await Promise.all([
      page.waitForEvent('console', { predicate, timeout: PATIENCE_MS }),
      page.goto(`${url}debug.html`),
    ]);
    const STATUS = { SUCCESS: 'passed', FAILED: 'failed' };
    return lines.flatMap((line) => STATUS[line.split(' ')[0]] ?? []);
  } finally {
    await browser.close();
  }
}
