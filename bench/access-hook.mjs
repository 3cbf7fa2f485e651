// usage: node access-hook.mjs workloads.exe COUNT. Prints how many writes a second the library's onAccess hears of.
import { createMachine } from '../dist/index.js';

const [program, count] = process.argv.slice(2);
const machine = await createMachine();
machine.launch(program, { args: ['writes', count] });
await machine.runTo('entry');
let [hits, wrong] = [0, 0];
machine.process.onAccess('workloads!tally', 4, 'write', ({ value }) => {
  if (value !== ++hits) wrong++;
});
const began = performance.now();
await machine.run();
if (hits !== Number(count) || wrong > 0) throw new Error(`of ${hits} hits, ${wrong} had the wrong value`);
console.log(Math.round((1000 * hits) / (performance.now() - began)));
machine.dispose();
