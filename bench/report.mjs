// Judges figures against their targets, and lays them out as Markdown.
import { cpus } from 'node:os';

export const figure = (value) => (value >= 100 ? Math.round(value).toLocaleString('en') : value.toPrecision(3));

const row = (title, value, unit, target, met) => ({ title, result: `${figure(value)} ${unit}`, target, met });
export const atMost = (title, value, most, unit) =>
  row(title, value, unit, most < Infinity ? `≤ ${most}` : '', value <= most);
export const atLeast = (title, value, least, unit) => row(title, value, unit, `≥ ${least}`, value >= least);

function table(lines) {
  const widths = lines[0].map((_, column) => Math.max(3, ...lines.map((cells) => cells[column].length)));
  const [head, ...body] = lines.map((cells) => cells.map((cell, column) => cell.padEnd(widths[column])));
  return [head, widths.map((width) => '-'.repeat(width)), ...body]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

export function targetTable(rows) {
  const lines = rows.map(({ title, result, target, met }) => [
    title,
    result,
    target,
    target && (met ? 'yes' : '**no**'),
  ]);
  return table([['Measure', 'Result', 'Target', 'Met'], ...lines]);
}

export function kernelTable({ names, bits, nativeMs, series }) {
  return table([
    ['', ...names, 'geometric mean'],
    [`native, ${bits}-bit (ms)`, ...nativeMs.map(figure), ''],
    ...series.map(({ name, ratios, mean }) => [`${name} ÷ native`, ...ratios.map(figure), `**${figure(mean)}**`]),
  ]);
}

export const describeHost = () =>
  `${cpus()[0].model.trim()}, ${cpus().length} logical cores, Node ${process.versions.node}`;
