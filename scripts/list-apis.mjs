// Writes docs/apis.md from the system DLLs' declarations. With --check, only fails if that page is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const page = new URL('../docs/apis.md', import.meta.url);
const LINE_WIDTH = 120;

const { outputFiles } = await build({
  stdin: {
    contents: "export * from './src/dlls/index.js'; export * from './src/dlls/api/names.js';",
    resolveDir: root,
  },
  bundle: true,
  format: 'esm',
  platform: 'node',
  write: false,
});
const { SYSTEM_DLLS, namesOf } = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`
);

const exportsOf = (dll) =>
  new Set(
    dll
      .declarations()
      .filter(({ internal }) => !internal)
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

/** A DLL that has everything of an earlier one lists only what it adds. */
function section({ name, names }, earlier) {
  const [base] = earlier
    .filter((other) => [...other.names].every((each) => names.has(each)))
    .sort((a, b) => b.names.size - a.names.size);
  const added = new Set([...names].filter((each) => !base?.names.has(each)));
  const lead = base ? `, among them all of ${base.name}'s${added.size > 0 ? ', and these' : ''}` : '';
  return [`## ${name}`, `Exports: ${names.size}${lead}.`, ...(added.size > 0 ? [block(added)] : [])].join('\n\n');
}

const dlls = SYSTEM_DLLS.map((dll) => ({ name: dll.name, names: exportsOf(dll) }));
const text = `# Implemented APIs

\`node scripts/list-apis.mjs\` makes this page from the declarations in \`src/dlls/\`. Any other import from a Windows DLL
links, and stops the run by name if it is called; \`minint image FILE\` lists those of a program. \`Name[AW]\` is both the
narrow and the wide form, and ntdll has each \`Nt\` service under its \`Zw\` name too. [Win32](win32.md) says where behaviour
differs from Windows'.

${dlls.map((dll, index) => section(dll, dlls.slice(0, index))).join('\n\n')}
`;

if (!process.argv.includes('--check')) writeFileSync(page, text);
else if (readFileSync(page, 'utf8') !== text) {
  console.error('docs/apis.md is out of date: run node scripts/list-apis.mjs');
  process.exitCode = 1;
}
