import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describePage, type PageContext } from '../html/describe-page';
import type { Overview } from '../overview';

/** One file that needs no network. Users' text is only ever JSON, which the script shows as text. */
export function formatHtml(overview: Overview, context: PageContext): string {
  // This code is bundled into dist/cli.
  const asset = (name: string): string =>
    readFileSync(join(__dirname, '../report/html', name), 'utf8');
  const [script, style] = [asset('viewer.js'), asset('viewer.css')];
  const data = JSON.stringify(describePage(overview, context)).replaceAll('<', '\\u003c');
  const policy = `default-src 'none'; script-src ${hashSource(script)}; style-src ${hashSource(style)}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>karma-flake: ${overview.passed ? 'passed' : 'failed'}</title>
<style>${style}</style>
</head>
<body>
<main>
<h1>karma-flake</h1>
<p>${overview.totals}</p>
<p>Scripts are blocked here, as they are in Jenkins. Download this file and open it to see the report.</p>
</main>
<script type="application/json" id="data">${data}</script>
<script>${script}</script>
</body>
</html>
`;
}

function hashSource(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}
