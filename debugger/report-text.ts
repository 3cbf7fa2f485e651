// A report of what a program did, for a person.
import { describeStatus, hex, printable } from '../kernel/rtl/format.js';
import type { Report, ReportSections } from '../machine/report/types.js';

type Section = keyof ReportSections;
type Lines = { [S in Section]: [title: string, line: (entry: Report[S][number], report: Report) => unknown[]] };

const LONGEST_VALUE = 200;

const quoted = (text: string | undefined): string | undefined => (text === undefined ? text : `"${text}"`);
const exitText = (code: number): string => (code > 0xffff ? describeStatus(code) : `${code}`);
const sizeText = (size: number | undefined): string | false => size !== undefined && `(${size} bytes)`;

function valueText(value: unknown): string {
  const text = [value]
    .flat()
    .map((each) => (typeof each === 'string' ? quoted(each) : each))
    .join(', ');
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}...` : text;
}

const LINES: Lines = {
  processes: [
    'Processes',
    ({ parent, path, commandLine, exitCode }) => [
      commandLine || path,
      !commandLine.includes(path) && commandLine && `(${path})`,
      parent && `(child of ${parent})`,
      exitCode !== undefined && `-> ${exitText(exitCode)}`,
    ],
  ],
  files: [
    'Files',
    ({ action, path, to, size, sha256 }) => [
      action,
      path,
      to && `to ${to}`,
      sizeText(size),
      sha256 && `sha256 ${sha256}`,
    ],
  ],
  registry: [
    'Registry',
    ({ action, key, name, type, value }) => [action, key, quoted(name), type && `= ${type} ${valueText(value)}`],
  ],
  objects: ['Named objects', ({ action, type, name }) => [action, type, quoted(name)]],
  network: [
    'Network',
    ({ api, method, url, host, port, path }) => [
      api,
      method,
      url ?? host,
      !url && port && `port ${port}`,
      path && `to ${path}`,
    ],
  ],
  injections: [
    'In other processes',
    ({ action, target, address, size }) => [action, `in ${target} at ${hex(address)}`, sizeText(size)],
  ],
  executed: [
    'Written, then executed',
    ({ address, base, size, module }) => [hex(address), `in ${module ?? 'memory'} at ${hex(base)}`, sizeText(size)],
  ],
  modules: ['Modules', ({ path, base, isDynamic }) => [hex(base), path, isDynamic && '(at run time)']],
  functions: ['Functions looked up', ({ module, name, isFound }) => [`${module}!${name}`, !isFound && '(not found)']],
  windows: ['Windows', ({ kind, className, title, text }) => [kind, className, quoted(title), quoted(text)]],
  exceptions: [
    'Exceptions',
    ({ name, place, isHandled }) => [name, `at ${place}`, isHandled ? '(handled)' : '(fatal)'],
  ],
};

/** A section that has entries, each in words. Their text is the guest's own, unescaped. */
export interface WordedSection {
  title: string;
  entries: { position: number; pid: number; text: string }[];
  omitted: number;
}

function wordedSection<S extends Section>(report: Report, name: S): WordedSection {
  const [title, line] = LINES[name];
  const entries = report[name].map((entry) => {
    const words = [...line(entry, report), entry.count > 1 && `x${entry.count}`].filter(Boolean);
    return { position: entry.position, pid: entry.pid, text: words.join(' ') };
  });
  return { title, entries, omitted: report.omitted[name] ?? 0 };
}

export const reportSections = (report: Report): WordedSection[] =>
  (Object.keys(LINES) as Section[])
    .map((name) => wordedSection(report, name))
    .filter(({ entries }) => entries.length > 0);

const sectionText = ({ title, entries, omitted }: WordedSection): string[] => [
  title,
  ...entries.map(({ position, pid, text }) => `${String(position).padStart(10)} ${String(pid).padStart(4)}  ${text}`),
  ...(omitted ? [`  and ${omitted} more, for which there was no room`] : []),
  '',
];

export function describeOutcome({ outcome: { reason, exitCode, instructions } }: Report): string {
  const ending = exitCode === undefined ? reason : `${reason}, code ${exitText(exitCode)}`;
  return `Outcome: ${ending}, after ${instructions} instructions`;
}

export function formatReport(report: Report): string {
  return [
    '  position  pid',
    ...reportSections(report).flatMap(sectionText),
    describeOutcome(report),
    ...(report.outcome.message?.split('\n').map((line) => `  ${line}`) ?? []),
  ]
    .map((line) => `${printable(line)}\n`)
    .join('');
}
