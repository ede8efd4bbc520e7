import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { create } from 'xmlbuilder2';
import { unwatchedError } from '../../../../src/findings/wording';
import { formatAnnotations } from '../../../../src/report/formats/github';
import { formatJUnit } from '../../../../src/report/formats/junit';
import { formatMarkdown, formatSummary } from '../../../../src/report/formats/summary';
import { describePage } from '../../../../src/report/html/describe-page';
import { overview } from '../../../../src/report/overview';
import { aFinding, aReport, aRun } from '../../../support/reports';

/** A result that has the text everywhere that users' text can be. */
function saying(text) {
  const site = { file: text, line: 7 };
  const run = aRun(
    {
      a1: { status: 'failed', failure: text, retryFailures: [text], durationMs: 1500 },
      a2: { status: 'flaky', failure: text, suspects: ['a1'] },
      a3: { status: 'failed', failure: text, quarantined: text },
      a4: 'passed',
    },
    {
      findings: [aFinding({ message: text, fix: text, site, fails: true })],
      errors: [{ message: text }],
    },
  );
  const report = aReport(run);
  report.specs['a1'].name = text;
  return overview(report);
}

const pieces = [
  '<b>',
  '&amp;',
  '&x;',
  ']]>',
  '"',
  '`',
  '\n',
  '\r',
  '\0',
  '\x1b',
  '\ud800',
  '::',
  '%',
  ',',
  'a',
];
const awkward = fc
  .array(fc.constantFrom(...pieces), { minLength: 1 })
  .map((parts) => `x${parts.join('')}`);
const forAnyText = (check) =>
  fc.assert(
    fc.property(awkward, (text) => void check(text)),
    { seed: 1, numRuns: 50 },
  );

describe('JUnit', () => {
  it("has the structure of Surefire's schema", () => {
    const suite = create(formatJUnit(saying('x'))).root();
    const elements = (nodes) => [...nodes].filter(({ nodeType }) => nodeType === 1);
    const outline = ({ nodeName, attributes = [], childNodes }) =>
      `${nodeName}(${[...attributes].map(({ name }) => name)})${elements(childNodes)
        .map((c) => ` ${outline(c)}`)
        .join('')}`;
    const testCase = 'testcase(name,classname,time)';
    expect(elements(suite.node.childNodes).map(outline)).toEqual([
      'properties() property(name,value)',
      `${testCase} failure(message,type) rerunFailure(message,type) stackTrace()`,
      `${testCase} flakyFailure(message,type) stackTrace()`,
      `${testCase} skipped(message)`,
      testCase,
      `${testCase} failure(message,type)`,
      `${testCase} error(message,type)`,
    ]);
    expect(suite.toString()).toContain(
      '<testsuite name="karma-flake" time="1.500" tests="6" errors="1" skipped="1" failures="2" flakes="1">',
    );
  });

  it('keeps any text as text', () => {
    expect(formatJUnit(saying('<a b="&lt;">&x;'))).toContain(
      'name="&lt;a b=&quot;&amp;lt;&quot;&gt;&amp;x;"',
    );
    forAnyText((text) => {
      const xml = formatJUnit(saying(text));
      expect(xml).not.toMatch(/<b>|\]\]>|&(?!amp;|lt;|gt;|quot;)|(?!\n)[\p{Cc}\p{Surrogate}]/u);
      expect(xml.match(/<testcase /g)).toHaveLength(6);
    });
  });
});

describe('GitHub annotations', () => {
  it("lie on the culprit's line, seen from the root of the repository", () => {
    expect(formatAnnotations(saying('a,b:c%.ts'), 'web')).toContain(
      '::error file=web/a%2Cb%3Ac%25.ts,line=7,title=karma-flake%3A timer::a,b:c%25.ts%0Aby: ',
    );
  });

  it('are one command each, whatever the text', () =>
    forAnyText((text) => {
      const lines = formatAnnotations(saying(text), '')
        .trimEnd()
        .split(/[\r\n]/);
      expect(lines).toHaveLength(5);
      for (const line of lines) {
        expect(line).toMatch(
          /^::(error|warning|notice) (file=[^,:]+,line=\d+,)?title=[^,:]+::\P{Cc}+$/u,
        );
      }
    }));
});

it("Markdown has users' text in code spans only", () => {
  const outsideCode = (text) =>
    formatMarkdown(saying(text)).replace(/(?<!`)(`+)(?!`).+?(?<!`)\1(?!`)/g, '');
  expect(formatMarkdown(saying('a `b`'))).toContain('- **failed** `` a `b` `` `a.spec.ts:3`');
  forAnyText((text) => expect(outsideCode(text)).toBe(outsideCode('x')));
});

function inAllFormats(more: Parameters<typeof aRun>[1]) {
  const result = overview(aReport(aRun({ a1: 'passed' }, more)));
  return {
    summary: formatSummary(result, 'report.json', false),
    markdown: formatMarkdown(result),
    junit: formatJUnit(result),
    annotations: formatAnnotations(result, ''),
    page: describePage(result, { root: '.', history: [], sources: [] }),
  };
}

it.each([undefined, true])(
  'fails a run that could not be watched, with recovered: %s',
  (recovered) => {
    const all = inAllFormats({ errors: [unwatchedError('no page')], recovered });
    expect(all.summary).toMatch(/failed[^]*could not watch this run/);
    expect(all.markdown).toMatch(/^## karma-flake: failed[^]*could not watch this run/);
    expect(all.junit).toMatch(/errors="1"[^]*could not watch this run/);
    expect(all.annotations).toMatch(/^::error .*could not watch this run/);
    expect(all.page).toMatchObject({ passed: false, problems: [expect.stringMatching('no page')] });
  },
);

it('lists a finding in doubt only in the HTML report, last and marked', () => {
  const doubtful = aFinding({
    doubtful: true,
    evidence: 'reached',
    message: 'maybe',
    fingerprint: 'y',
  });
  const { page, ...texts } = inAllFormats({ findings: [doubtful, aFinding()] });
  expect(Object.values(texts).join()).not.toContain('maybe');
  expect(texts.markdown).toContain('1 finding, 1 more in doubt');
  expect(page.findings.map(({ mark }) => mark)).toEqual(['⚠', '?']);
  expect(page.findings[1]!.heading).toContainEqual({ type: 'tag', text: 'in doubt' });
});

it('does not call a light run free of leaks', () => {
  const { summary, markdown, page } = inAllFormats({ light: true, watched: ['mutation', 'timer'] });
  for (const text of [summary, markdown, page.notes.join()])
    expect(text).toMatch(/does not see every leak.*It looked for: mutation, timer\./);
  expect(page.noFindings).toContain('light run');
});
