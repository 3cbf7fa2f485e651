// FUZZ_IMAGES is how many damaged images both tests take, and FUZZ_SEED the number of the first.
import { expect, test } from 'vitest';
import { exercise } from '../images/exercise.js';
import { mutant } from '../images/mutate.js';
import { fuzzLoader } from './loader-fuzzer.js';

const { FUZZ_IMAGES, FUZZ_SEED = '0' } = process.env;
const first = Number(FUZZ_SEED);
const options = FUZZ_IMAGES ? { timeout: 0 } : {};

test('a damaged image is accepted or refused, and its parsers never fail otherwise', options, () => {
  const count = Number(FUZZ_IMAGES ?? 3000);
  let accepted = 0;
  for (let seed = first; seed < first + count; seed++) {
    const { files, damaged } = mutant(seed);
    accepted += Number(exercise(files[damaged]));
  }
  if (FUZZ_IMAGES) console.log(`${count} parsed, ${accepted} accepted`);
  expect(accepted / count).toBeGreaterThan(1 / 3);
  expect(accepted / count).toBeLessThan(0.97);
});

test('no damaged image breaks the machine when it is loaded and run', options, async () => {
  const outcomes = await fuzzLoader(first, Number(FUZZ_IMAGES ?? 500));
  if (FUZZ_IMAGES) console.log(`launched: ${JSON.stringify(outcomes)}`);
  expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(['refused', 'loader failure', 'crash', 'exit']));
});
