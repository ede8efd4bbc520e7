import { expect, it } from 'vitest';
import { formatMarkdown } from '../../../../src/report/formats/summary';
import { forAnyText, saying } from '../../../support/awkward-text';

it("Markdown has users' text in code spans only", () => {
  const outsideCode = (text) =>
    formatMarkdown(saying(text)).replace(/(?<!`)(`+)(?!`).+?(?<!`)\1(?!`)/g, '');
  expect(formatMarkdown(saying('a `b`'))).toContain('- **failed** `` a `b` `` `a.spec.ts:3`');
  forAnyText((text) => expect(outsideCode(text)).toBe(outsideCode('x')));
});
