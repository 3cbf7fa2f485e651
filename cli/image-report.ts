// The text of `minint image`.
import { IMAGE_SUBSYSTEM_WINDOWS_CUI, IMAGE_SUBSYSTEM_WINDOWS_GUI } from '../images/constants.js';
import type { ImageReport, ImportReport } from '../images/describe.js';
import { hex, printable } from '../kernel/rtl/format.js';

const LABEL_WIDTH = 22;
const SUBSYSTEMS: Readonly<Record<number, string>> = {
  [IMAGE_SUBSYSTEM_WINDOWS_GUI]: 'GUI',
  [IMAGE_SUBSYSTEM_WINDOWS_CUI]: 'console',
};

const row = (label: string, value: string): string => `  ${label.padEnd(LABEL_WIDTH)}${value}`;
const number = (value: number): string => `0x${value.toString(16)}`;
const sizes = (reserve: number, commit: number): string => `${number(reserve)} reserved, ${number(commit)} committed`;

function affinity(mask: number): string {
  const processors = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => (mask >>> bit) & 1);
  return mask === 0 ? 'none: inherited from the parent' : `${number(mask)}: processors ${processors.join(', ')}`;
}

function version(value: number): string {
  if (value === 0) return "0: the PEB shows the system's version";
  return `0x${hex(value)}: the PEB shows ${value & 0xff}.${(value >>> 8) & 0xff}.${(value >>> 16) & 0x3fff}`;
}

function headerRows({ headers: h, ...report }: ImageReport): string[] {
  const subsystem = SUBSYSTEMS[h.Subsystem] ?? h.Subsystem;
  return [
    row('ImageBase', `0x${hex(h.ImageBase)}, ${report.relocatable ? 'with' : 'without'} relocations`),
    row('SizeOfImage', number(h.SizeOfImage)),
    row('Entry point', `0x${hex(h.ImageBase + h.AddressOfEntryPoint)}`),
    row('Subsystem', `${subsystem}, version ${h.MajorSubsystemVersion}.${h.MinorSubsystemVersion}`),
    row('Stack', sizes(h.SizeOfStackReserve, h.SizeOfStackCommit)),
    row('Heap', sizes(h.SizeOfHeapReserve, h.SizeOfHeapCommit)),
    row('UP_SYSTEM_ONLY', report.upSystemOnly ? 'yes: one processor, the next in turn at each launch' : 'no'),
    row('ProcessAffinityMask', affinity(report.processAffinityMask)),
    row('Win32VersionValue', version(h.Win32VersionValue)),
    row('Static TLS', report.staticTls ? 'yes' : 'no'),
    row('Exports', String(report.exports.length)),
  ];
}

function importRow({ dll, symbols, provider, delayed }: ImportReport): string {
  const from = { system: 'built in', file: 'beside the file', none: 'not found' }[provider];
  return row(`${dll} `, `${String(symbols.length).padStart(4)}  ${from}${delayed ? ', delay-loaded' : ''}`);
}

function missingRows({ imports, indirect }: ImageReport): string[] {
  const rows = [...imports, ...indirect].flatMap((report) => {
    const { dll, missing, provider } = report;
    const user = 'importer' in report ? ` (for ${report.importer})` : '';
    const names =
      provider === 'none' ? [dll] : missing.map((symbol) => `${dll}!${typeof symbol === 'number' ? '#' : ''}${symbol}`);
    return names.map((name) => `  ${name}${user}`);
  });
  if (rows.length === 0) return ['Nothing that it imports is missing.'];
  return ["Missing (a built-in DLL's function stops the run only if it is called)", ...rows];
}

export function formatImageReport(name: string, report: ImageReport): string {
  const verdict =
    report.refusal && report.kind === 'program'
      ? `cannot be run: ${report.refusal}`
      : `32-bit x86 ${report.kind === 'dll' ? 'DLL' : 'program'}`;
  const sections = report.sections.map(({ name, rva, size, access }) =>
    row(name, `0x${hex(report.headers.ImageBase + rva)}  ${number(size).padStart(10)}  ${access}`),
  );
  const parts = [
    [`${name}: ${verdict}`, ...headerRows(report)],
    ['Sections', ...sections],
    ['Imports', ...report.imports.map(importRow)],
    missingRows(report),
  ];
  return parts.map((lines) => lines.map(printable).join('\n')).join('\n\n');
}
