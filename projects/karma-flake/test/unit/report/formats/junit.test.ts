import { describe, expect, it } from 'vitest';
import { create } from 'xmlbuilder2';
import { formatJUnit } from '../../../../src/report/formats/junit';
import { forAnyText, saying } from '../../../support/awkward-text';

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
