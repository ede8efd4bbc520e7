import { copyable, html, rows, svg } from './dom';
import type { PageData, PageRun, TrendPoint } from './page-data';

const WIDTH = 1000;
const ARC_HEIGHT = 56;
const BAR_HEIGHT = 18;
const MAX_LINKS = 60;

/** The run from left to right, with an arrow from each culprit to the spec that it reached. */
export function timeline(
  run: PageRun,
  data: PageData,
  showCause: (cause: number) => void,
): HTMLElement {
  const step = WIDTH / Math.max(1, run.order.length);
  const middle = (position: number): number => (position + 0.5) * step;
  const titleAt = (position: number): string => data.specs[run.order[position] ?? -1]?.title ?? '';
  const hint = 'Point at the bar, or focus it and use the arrow keys, to read the specs.';
  const caption = html('p', { class: 'caption', 'aria-live': 'polite' }, hint);

  // One path for each status, however many specs there are. The gravest is drawn last.
  const top = run.links.length > 0 ? ARC_HEIGHT : 2;
  const bars = ['passed', 'quarantined', 'flaky', 'failed'].map((status) => {
    const width = step > 5 ? step - 1.5 : Math.max(step + 0.3, status === 'passed' ? 0 : 2);
    const boxes = run.statuses.map((actual, position) =>
      actual === status
        ? `M${middle(position) - width / 2} ${top}h${width}v${BAR_HEIGHT}h${-width}z`
        : '',
    );
    return svg('path', { d: boxes.join(''), 'data-is': status });
  });

  const arcs = run.links.slice(0, MAX_LINKS).map(({ from, to, cause }) => {
    const [start, end] = [middle(from), middle(to)];
    const peak = top - 6 - Math.min(ARC_HEIGHT, 22 + (end - start) / 6);
    const label = `${titleAt(from)} → ${titleAt(to)}: ${data.causes[cause]?.message}`;
    const arc = svg(
      'a',
      { href: '#causes', class: 'arc', 'data-is': run.statuses[to] ?? '', 'aria-label': label },
      svg('path', {
        class: 'curve',
        d: `M${start} ${top}C${start} ${peak} ${end} ${peak} ${end} ${top - 6}`,
      }),
      svg('path', { d: `M${end} ${top}l-4 -8h8z` }),
    );
    arc.onfocus = arc.onmouseenter = () => (caption.textContent = label);
    arc.onclick = (event) => {
      event.preventDefault();
      showCause(cause);
    };
    return arc;
  });

  const cursor = svg('rect', { class: 'cursor', y: top - 1, height: BAR_HEIGHT + 2, width: 0 });
  const last = run.order.length - 1;
  const slider = { role: 'slider', tabindex: 0, 'aria-valuemin': 1, 'aria-valuemax': last + 1 };
  const strip = svg(
    'g',
    { ...slider, 'aria-label': 'Specs in run order', 'aria-valuenow': 1 },
    bars,
    cursor,
  );
  let current = 0;
  const moveTo = (position: number): void => {
    current = Math.max(0, Math.min(last, position));
    const text = `${current + 1} of ${last + 1}: ${titleAt(current)} (${run.statuses[current]})`;
    caption.textContent = text;
    strip.setAttribute('aria-valuenow', String(current + 1));
    strip.setAttribute('aria-valuetext', text);
    cursor.setAttribute('x', String(current * step));
    cursor.setAttribute('width', String(Math.max(step, 2)));
  };
  strip.onfocus = () => moveTo(current);
  strip.onmousemove = ({ clientX }) => {
    const { left, width } = chart.getBoundingClientRect();
    moveTo(Math.floor(((clientX - left) / width) * (last + 1)));
  };
  strip.onkeydown = (event) => {
    const moves = {
      ArrowLeft: -1,
      ArrowRight: 1,
      PageUp: -50,
      PageDown: 50,
      Home: -last,
      End: last,
    };
    if (!(event.key in moves)) return;
    event.preventDefault();
    moveTo(current + moves[event.key as keyof typeof moves]);
  };

  const chart = svg('svg', { viewBox: `0 0 ${WIDTH} ${top + BAR_HEIGHT + 2}` }, strip, arcs);
  return html(
    'div',
    { class: 'panel' },
    html('h3', {}, run.label),
    last >= 0 ? [chart, caption] : html('p', {}, 'No spec ran.'),
    rows(run.commands.map(({ label, command }) => [label, copyable(command)])),
  );
}

/** A column for each run in the history, as high as its failed and flaky specs. */
export function trendChart(points: readonly TrendPoint[]): HTMLElement {
  const height = 60;
  const most = Math.max(...points.map(({ failed, flaky }) => failed + flaky));
  const step = Math.min(25, WIDTH / points.length);
  const columns = points.map(({ label, failed, flaky }, index) => {
    const [red, amber] = [failed, flaky].map((n) => (n / Math.max(1, most)) * height) as [
      number,
      number,
    ];
    const box = (status: string, y: number, size: number): SVGElement =>
      svg('rect', { 'data-is': status, x: index * step, width: step * 0.8, y, height: size });
    return svg(
      'g',
      {},
      svg('title', {}, label),
      failed + flaky === 0 && box('passed', height - 3, 3),
      box('failed', height - red, red),
      box('flaky', height - red - amber, amber),
    );
  });
  const clean = points.filter(({ failed, flaky }) => failed + flaky === 0).length;
  const summary =
    `Failed and flaky specs per run, oldest first. ${clean} of ${points.length} runs had none; ` +
    `the most was ${most}.`;
  return html(
    'div',
    { class: 'panel' },
    svg('svg', { viewBox: `0 0 ${WIDTH} ${height}`, role: 'img', 'aria-label': summary }, columns),
    html('p', { class: 'caption' }, summary),
  );
}
