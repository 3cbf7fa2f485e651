// Writes docs/apis.md from the system DLLs' declarations. With --check, only fails if that page is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { evaluate } from './evaluate.mjs';

const page = new URL('../docs/apis.md', import.meta.url);
const LINE_WIDTH = 120;
const MOST_LACKED = 1 / 4;

const { SYSTEM_DLLS, namesOf, listOf, xpExports, ABSENCES } = await evaluate(`
export * from './dlls/index.ts';
export * from './dlls/api/declaration-tree.ts';
export * from './dlls/api/xp-exports.ts';
export * from './kernel/rtl/absent.ts';
export * from './dlls/api/names.ts';`);

const exportsOf = (dll) =>
  new Set(
    listOf(dll.declarations)
      .filter(({ internal, isLacking }) => !internal && !isLacking)
      .flatMap(namesOf),
  );

/** A pair of narrow and wide names becomes one, and a Zw name is implied by its Nt one. */
function shortened(names) {
  const isPair = (name) => /[AW]$/.test(name) && ['A', 'W'].every((suffix) => names.has(name.slice(0, -1) + suffix));
  const listed = [...names]
    .filter((name) => !name.startsWith('Zw'))
    .map((name) => (isPair(name) ? `${name.slice(0, -1)}[AW]` : name));
  return [...new Set(listed)].sort();
}

function block(names) {
  const lines = shortened(names)
    .join(' ')
    .match(new RegExp(`\\S.{0,${LINE_WIDTH - 1}}(?= |$)`, 'g'));
  return ['```text', ...lines, '```'].join('\n');
}

/** A DLL that has most of an earlier one's names lists only the differences. */
function section({ name, names }, earlier) {
  const without = (some, others) => new Set([...some].filter((each) => !others.has(each)));
  const base = earlier.find((other) => without(other.names, names).size < other.names.size * MOST_LACKED);
  if (!base) return `## ${name}\n\nExports: ${names.size}.\n\n${block(names)}`;
  const differences = [
    ['It adds:', without(names, base.names)],
    ['It lacks:', without(base.names, names)],
  ].flatMap(([lead, list]) => (list.size > 0 ? [lead, block(list)] : []));
  return [`## ${name}`, `Exports: ${names.size}, as in ${base.name}.`, ...differences].join('\n\n');
}

const dlls = SYSTEM_DLLS.filter(({ name }) => !name.endsWith('.exe'))
  .map((dll) => ({ name: dll.name, names: exportsOf(dll) }))
  .filter(({ names }) => names.size);

function absentNames(dll) {
  const listed = ABSENCES.filter((row) => `${row.dll}.dll` === dll).flatMap((row) => row.names.match(/[A-Z]\S+/g));
  return listed.flatMap((name) => (name.endsWith('[AW]') ? [...'AW'].map((form) => name.replace('[AW]', form)) : name));
}

function countsOf({ name, names }) {
  const [xp, absent] = [xpExports(name).flatMap((each) => each.name ?? []), absentNames(name)];
  const [present, failing] = [
    xp.filter((each) => names.has(each)),
    xp.filter((each) => absent.includes(each.replace(/^Zw/, 'Nt'))),
  ];
  const counts = [present.length - failing.length, failing.length, xp.length - present.length];
  return xp.length > 0 ? `| ${name} | ${counts.join(' | ')} |` : [];
}

const text = `# Implemented APIs

\`npm run docs\` makes this page from the declarations in \`dlls/\`. Any other import from a Windows DLL
links, and stops the run by name if it is called; \`minint image FILE\` lists those of a program. \`Name[AW]\` is both the
narrow and the wide form, and ntdll has each \`Nt\` service under its \`Zw\` name too. [Win32](win32.md) says where behaviour
differs from Windows'.

## Counts

Of the names that XP SP3 exports, documented or not. The second column's
[fail as on a machine without their facility](../kernel/rtl/absent.ts).

| DLL | Work | Absent | Missing |
|---|---|---|---|
${dlls.flatMap(countsOf).join('\n')}

${dlls.map((dll, index) => section(dll, dlls.slice(0, index))).join('\n\n')}
`;

if (!process.argv.includes('--check')) writeFileSync(page, text);
else if (readFileSync(page, 'utf8') !== text) {
  console.error('docs/apis.md is out of date: run npm run docs');
  process.exitCode = 1;
}
