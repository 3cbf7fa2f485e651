// The few mathematical functions that ntdll has. They set no errno.
import { cdecl, type Declaration, onlyNarrow } from '../../api/index.js';
import { words } from './variants.js';

const unary = (name: string) => Math[name.replace('fabs', 'abs') as 'sin'];
const power = (x: number, y: number): number => (x === 1 ? 1 : x ** y);

export const plainMath = (): Declaration[] => [
  ...words('atan ceil cos fabs floor log sin sqrt tan').map((name) =>
    cdecl(`double ${name as 'sin'}(double x)`, (_, x) => unary(name)(x)),
  ),
  cdecl('double pow(double x, double y)', (_, x, y) => power(x, y)),
  ...onlyNarrow([
    ...words('cos log sin sqrt').map((name) =>
      cdecl(`double _CI${name as 'sin'}()`, ({ core }) => unary(name)(core.popFloat())),
    ),
    cdecl('double _CIpow()', ({ core }) => {
      const [y, x] = [core.popFloat(), core.popFloat()];
      return power(x, y);
    }),
  ]),
];
