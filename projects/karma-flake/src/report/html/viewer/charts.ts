import { digits } from '../../../model/text';
import type { Arrow, PageRun, TrendPoint } from '../page-data';
import { addressOf } from './address';
import { data } from './data';
import { html, svg } from './dom';

const WIDTH = 1000;
const ARC_HEIGHT = 44;
const BAR_HEIGHT = 16;
const PAGE_STEP = 50;
/** Specs shown on each side of the arrows. */
const MARGIN = 15;
const HINT =
  'Point at the bar, or focus it and use the arrow keys. A click or Enter opens the spec.';

/** Positions in a run. `end` is the first one that is left out. */
interface Stretch {
  start: number;
  end: number;
}

/**
 * The run from left to right. Each arrow leads from a culprit to a spec that it reached. With
 * arrows, only the stretch around them is drawn.
 */
export function orderChart(run: PageRun, arrows: readonly Arrow[] = []): HTMLElement {
  const total = run.order.length;
  if (total === 0) return html('p', {}, 'No spec ran.');
  const [first] = arrows;
  const shown: Stretch = {
    start: Math.max(0, (first?.from ?? 0) - MARGIN),
    end: Math.min(total, (arrows.at(-1)?.to ?? total) + 1 + MARGIN),
  };
  const step = WIDTH / (shown.end - shown.start);
  const top = arrows.length > 0 ? ARC_HEIGHT : 2;
  const middle = (position: number): number => (position - shown.start + 0.5) * step;
  const box = (position: number, least: number): string => {
    const width = step > 5 ? step - 1.5 : Math.max(step + 0.3, least);
    return `M${middle(position) - width / 2} ${top}h${width}v${BAR_HEIGHT}h${-width}z`;
  };

  // One path for each status, however many specs there are. The gravest is drawn last.
  const bars = ['passed', 'quarantined', 'flaky', 'failed'].map((status) => {
    const least = status === 'passed' ? 0 : 2;
    const boxes = run.statuses
      .slice(shown.start, shown.end)
      .map((actual, at) => (actual === status ? box(shown.start + at, least) : ''));
    return svg('path', { d: boxes.join(''), 'data-is': status });
  });
  const culprits = svg('path', {
    class: 'culprits',
    d: arrows.map(({ from }) => box(from, 2)).join(''),
  });
  const arcs = arrows.map(({ from, to }) => {
    const [start, end] = [middle(from), middle(to)];
    const peak = top - 6 - Math.min(ARC_HEIGHT, 22 + (end - start) / 6);
    return svg(
      'g',
      { class: 'arrow', 'data-is': run.statuses[to] ?? '' },
      svg('path', {
        class: 'curve',
        d: `M${start} ${top}C${start} ${peak} ${end} ${peak} ${end} ${top - 6}`,
      }),
      svg('path', { d: `M${end} ${top}l-4 -8h8z` }),
    );
  });

  const caption = html(
    'p',
    { class: 'caption' },
    first
      ? `The ${arrows.length > 1 ? 'first ' : ''}arrow leads from spec ${digits(first.from + 1)} to spec ${digits(first.to + 1)} of ${digits(total)} (${run.label}).`
      : HINT,
  );
  const cursor = svg('rect', { class: 'cursor', y: top - 1, height: BAR_HEIGHT + 2, width: 0 });
  const strip = svg('g', {}, bars, culprits, cursor);
  makeSlider(strip, run, shown, first?.from ?? 0, (position, text) => {
    caption.textContent = text;
    cursor.setAttribute('x', String(middle(position) - step / 2));
    cursor.setAttribute('width', String(Math.max(step, 2)));
  });
  const chart = svg('svg', { viewBox: `0 0 ${WIDTH} ${top + BAR_HEIGHT + 2}` }, strip, arcs);
  return html('div', { class: 'order' }, chart, caption);
}

/** Lets the pointer and the keys move from spec to spec. */
function makeSlider(
  strip: SVGElement,
  { order, statuses }: PageRun,
  { start, end }: Stretch,
  initial: number,
  onMove: (position: number, text: string) => void,
): void {
  let current = initial;
  strip.tabIndex = 0;
  Object.assign(strip, {
    role: 'slider',
    ariaLabel: 'Specs in run order',
    ariaValueMin: start + 1,
    ariaValueMax: end,
    ariaValueNow: current + 1,
  });
  const moveTo = (position: number): void => {
    current = Math.max(start, Math.min(end - 1, position));
    const title = data.specs[order[current] ?? -1]?.title;
    const text = `${digits(current + 1)} of ${digits(order.length)}: ${title} (${statuses[current]})`;
    Object.assign(strip, { ariaValueNow: current + 1, ariaValueText: text });
    onMove(current, text);
  };
  const openSpec = (): void => {
    location.hash = addressOf({ open: [data.specs[order[current] ?? -1]?.key ?? ''] });
  };
  const moves: Record<string, number> = {
    ArrowLeft: -1,
    ArrowRight: 1,
    PageUp: -PAGE_STEP,
    PageDown: PAGE_STEP,
    Home: -Infinity,
    End: Infinity,
  };
  strip.onfocus = () => moveTo(current);
  strip.onclick = openSpec;
  strip.onmousemove = ({ clientX }) => {
    const { left, width } = (strip.ownerSVGElement ?? strip).getBoundingClientRect();
    moveTo(start + Math.floor(((clientX - left) / width) * (end - start)));
  };
  strip.onkeydown = (event) => {
    if (event.key === 'Enter') openSpec();
    const move = moves[event.key];
    if (move === undefined) return;
    event.preventDefault();
    moveTo(current + move);
  };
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
