// Draws the kernels' times as grouped bars on a logarithmic scale.
import { figure } from './report.mjs';

const COLOURS = ['#0b62d6', '#e69f00', '#009e73', '#8c8c8c'];
const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [860, 340, 50, 60, 310];

const text = (x, y, anchor, content) =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" text-anchor="${anchor}">${content}</text>`;
const box = (x, y, width, height, fill) =>
  `<rect x="${x.toFixed(1)}" y="${y.toFixed(1)}" width="${width.toFixed(1)}" height="${height.toFixed(1)}" fill="${fill}"/>`;

export function chart({ names, bits, series }) {
  const groups = [...names, 'geometric mean'];
  const values = series.map(({ ratios, mean }) => [...ratios, mean]);
  const [low, high] = [Math.min(0.5, ...values.flat()), 1.3 * Math.max(...values.flat())];
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * Math.log(value / low)) / Math.log(high / low);
  const step = (WIDTH - LEFT - 20) / groups.length;
  const width = step / (series.length + 1);
  const title = `Time as a multiple of ${bits}-bit native code; lower is better`;

  const grid = [1, 3, 10, 30, 100, 300]
    .filter((value) => value < high)
    .map(
      (value) =>
        box(LEFT, y(value), step * groups.length, 1, '#ddd') + text(LEFT - 6, y(value) + 4, 'end', `${value}×`),
    );
  const bars = values.flatMap((ratios, s) =>
    ratios.map((value, g) =>
      box(LEFT + g * step + (s + 0.5) * width, y(value), width - 1, BOTTOM - y(value), COLOURS[s]),
    ),
  );
  const labels = groups.map((name, g) => text(LEFT + (g + 0.5) * step, BOTTOM + 18, 'middle', name));
  const legend = series.map(
    ({ name, mean }, s) =>
      box(LEFT + 160 * s, 34, 11, 11, COLOURS[s]) + text(LEFT + 160 * s + 16, 44, 'start', `${name} ${figure(mean)}×`),
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="12" role="img">`,
    `<title>${title}</title>`,
    box(0, 0, WIDTH, HEIGHT, '#fff'),
    text(LEFT, 20, 'start', title),
    ...[grid, bars, labels, legend].flat(),
    '</svg>\n',
  ].join('\n');
}
