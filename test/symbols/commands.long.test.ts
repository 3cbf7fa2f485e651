import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectScript } from '../debugger/support.js';
import { fixture, minint, ROOT, scratch } from '../support/cli.js';

const SOURCE = readFileSync(join(ROOT, 'fixtures/symbols/shapes.c'));

describe.each(['shapes', 'shapes-pdb', 'x64/shapes', 'x64/shapes-pdb'])('in %s', (program) => {
  const isWide = program.startsWith('x64');
  test('variables, types and source are shown in each frame', () => {
    expectScript(
      [
        'bp `shapes.c:22`',
        'g',
        ['k', /!span\+0x\w+ \[.*shapes.c @ 22\]\n.*!area\+0x\w+ \[.* @ 26\]\n.*!main\+0x\w+ \[.* @ 41\]/],
        ['dv /t', 'int from = 0n1\nint to = 0n11\nint length = 0n10\n'],
        ['lsa', '    21:     int length = to - from;\n>   22:     return length;'],
        ['.frame 1', /^01 .*!area/],
        ['?? shape->corners[1].y * 2 + grid[1][2]', 'int 0n38'],
        ['?? shape->next->name', /char \* 0x\S+ "last"/],
        ['?? &shape->corners[1] - shape->corners', isWide ? 'long long 0n1' : 'int 0n1'],
        ['?? ((struct point *)grid)[2].y < 0', 'bool true'],
        ['?? sizeof(shape_t)', '0x30'],
        '.frame 2',
        ['dt box', /colour +: BLUE \(0n-2\)\n.* filled +: 0x1\n.* layer +: 0n-3\n.* scale +: 1.5\n/],
        ['dt shape_t', `+0x00${isWide ? 8 : 4} corners          : point [2]`, /layer +: Pos 1, 4 Bits/],
        ['dt point grid y', /^ +\+0x004 y +: 0n2\n$/],
        ['dt colour', 'GREEN = 0n5\n   BLUE = 0n-2'],
      ],
      { program, cwd: scratch({ 'shapes.c': SOURCE }) },
    );
  });

  test('steps go by lines, in both directions', () => {
    const steps = [
      ['p', 26],
      ['t', 20],
      ['t', 21],
      ['t', 22],
      ['t-', 21],
      ['g-u', 26],
      ['p', 27],
      ['p', 28],
      ['p', 29],
    ];
    const moves = steps.map(([command, line]) => [command, `shapes.c @ ${line}]`]);
    expectScript(['bp area', 'g', 'l+t', ...moves, ['dv', /turn = 0n0\n +doubled = 0n0/], 'l-t', ['p', 'ax=']], {
      program,
    });
  });

  test('a crash report gives files and lines', () => {
    expect(minint(['run', fixture(program)]).stderr).toMatch(
      /!area\+0x\w+ \[.*shapes.c @ 31\]\n.*!main\+0x\w+ \[.* @ 41\]/,
    );
  });
});

test.each(['inlined', 'inlined-pdb', 'x64/inlined', 'x64/inlined-pdb'])(
  'in %s, inlined calls are frames, and functions can be called',
  (program) => {
    expectScript(
      [
        'bp /1 mix',
        'g',
        ['kp', /key = 0xfedcba9876543211, int bias = 0n1\)/],
        'bp /1 fetch',
        'g',
        ['kn', /!fetch .* @ 11\]\n01 \(Inline.*!inner .* @ 14\]\n02 \(Inline.*!outer .* @ 18\]\n03 .*!mix\+/],
        ['.frame 2', '!outer'],
        ['dv', /^ +bias = .*\n$/],
        ['?? seed >> 4 ^ 1', '0xfedcba987654320'],
        'r $t0 = @$csp',
        '.call scale(1.5, 4, 0.25, "A", -2)',
        ['g', '.call returns:\ndouble 69.25\n', /!fetch:/],
        '.call fetch(&seed)',
        ['g', 'int 0n1985229329'],
        ['? @$csp - $t0 + $callret', '76543211'],
      ],
      { program },
    );
  },
);

test('a register that a callee has saved is shown whole in its frame', () => {
  expectScript(['bp fetch', 'g', '.frame 3', ['dv /v key', /@r\w+ +key = 0xfedcba9876543211/]], {
    program: 'x64/inlined-pdb',
  });
});

test('a PDB from another build gives a warning and no names', () => {
  const image = readFileSync(fixture('shapes-pdb'));
  image[image.indexOf('RSDS') + 4] ^= 1;
  const cwd = scratch({ 'a.exe': image, 'shapes-pdb.pdb': readFileSync(fixture('shapes-pdb.pdb')) });
  const { stderr } = minint(['run', 'a.exe'], { cwd });
  expect(stderr).toContain('the debug information of a.exe is from another build');
  expect(stderr).not.toMatch(/area|shapes\.c/);
});

test('bp on a line binds to each copy of it', () => {
  const { answers } = expectScript([['bp inlined.c:14', /0: \w+ @!"inlined!\w+.*\n +1: \w+ @!"inlined!\w+/]], {
    program: 'inlined',
  });
  expect(answers[0]).toMatch(/mix[\s\S]*again|again[\s\S]*mix/);
});
