// The benchmark: `npm run bench -- --help`. A full run rewrites the results in docs/performance.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { chart } from './chart.mjs';
import { cold, start } from './cold.mjs';
import { kernels, kernels64, PEERS } from './kernels.mjs';
import { compress } from './programs.mjs';
import { describeHost, kernelTable, targetTable } from './report.mjs';
import { installPackages, ROOT } from './setup.mjs';
import { api, apiTrace, children, cores, dump, growth, hooks, reports, sanitizer, stepBack, trace } from './system.mjs';

const ROWS = {
  kernels,
  kernels64,
  compress,
  start,
  cold,
  api,
  trace,
  apiTrace,
  hooks,
  stepBack,
  reports,
  sanitizer,
  dump,
  children,
  growth,
  cores,
};
const ALL_PEERS = [...Object.keys(PEERS), 'wine'];
const RESULTS = /(?<=<!-- results -->\n).*(?=<!-- end of results -->)/s;

const someOf = (choices) => (text) => {
  const chosen = text === 'none' ? [] : text.split(',');
  if (chosen.every((name) => choices.includes(name))) return chosen;
  throw new InvalidArgumentError(`Choose from ${choices.join(', ')}.`);
};

const options = new Command('npm run bench --')
  .description('Times minint against its targets. With no options, also rewrites the results in docs/performance.md.')
  .option('--rows <names>', `only these of ${Object.keys(ROWS)}`, someOf(Object.keys(ROWS)))
  .option('--peers <names>', `none, or only these of ${ALL_PEERS}`, someOf(ALL_PEERS))
  .option('--kernels <names>', 'only these kernels', (text) => text.split(','))
  .parse()
  .opts();

function attempt(name) {
  console.error(`timing ${name}`);
  try {
    return ROWS[name]({ peers: options.peers ?? ALL_PEERS, only: options.kernels });
  } catch (error) {
    console.error(`${name} failed: ${error.message}`);
    process.exitCode = 1;
    return { rows: [{ title: name, result: 'failed', target: 'runs', met: false }] };
  }
}

function publish(report, kernelResults) {
  const page = join(ROOT, 'docs/performance.md');
  const results = `\n${report}\n\n![The kernels' times, as bars](performance.svg)\n\n`;
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(RESULTS, () => results),
  );
  writeFileSync(join(ROOT, 'docs/performance.svg'), chart(kernelResults));
  console.error('wrote docs/performance.md and docs/performance.svg');
}

installPackages('time');
const results = (options.rows ?? Object.keys(ROWS)).map(attempt);
const kernelResults = results.find((result) => result.kernels)?.kernels;
const report = [
  `Measured by \`npm run bench\` on ${describeHost()}.`,
  targetTable(results.flatMap(({ rows }) => rows)),
  ...results.flatMap(({ kernels, wideKernels }) => kernels ?? wideKernels ?? []).map(kernelTable),
].join('\n\n');
console.log(report);
if (Object.keys(options).length === 0 && kernelResults) publish(report, kernelResults);
