// Arithmetic on rectangles, which hold their left and top edges but not the others.
import { copyOf, RECT } from '../../kernel/layouts/user.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';

type Rectangle = Record<keyof typeof RECT.fields, number>;

const EMPTY: Rectangle = { left: 0, top: 0, right: 0, bottom: 0 };

const read = ({ memory }: Call, address: number): Rectangle => copyOf(RECT, RECT.at(memory, address));
const write = ({ memory }: Call, address: number, value: Rectangle): boolean =>
  address !== 0 && Boolean(RECT.initialize(memory, address, value));
const isEmpty = ({ left, top, right, bottom }: Rectangle): boolean => right <= left || bottom <= top;

const combine = (a: Rectangle, b: Rectangle, near: typeof Math.min, far: typeof Math.min): Rectangle => ({
  left: near(a.left, b.left),
  top: near(a.top, b.top),
  right: far(a.right, b.right),
  bottom: far(a.bottom, b.bottom),
});

const intersection = (a: Rectangle, b: Rectangle): Rectangle => combine(a, b, Math.max, Math.min);

function union(a: Rectangle, b: Rectangle): Rectangle {
  if (isEmpty(a) || isEmpty(b)) return isEmpty(a) ? b : a;
  return combine(a, b, Math.min, Math.max);
}

/** Only what leaves a rectangle is taken away. */
function difference(a: Rectangle, b: Rectangle): Rectangle {
  const cut = intersection(a, b);
  if (isEmpty(cut)) return a;
  const [left, top, right, bottom] = (['left', 'top', 'right', 'bottom'] as const).map((edge) => cut[edge] === a[edge]);
  if (top && bottom && (left || right)) return left ? { ...a, left: cut.right } : { ...a, right: cut.left };
  if (left && right && (top || bottom)) return top ? { ...a, top: cut.bottom } : { ...a, bottom: cut.top };
  return a;
}

const operation =
  (operate: typeof union) =>
  (call: Call, target: number, a: number, b: number): boolean => {
    const result = a && b ? operate(read(call, a), read(call, b)) : EMPTY;
    return write(call, target, isEmpty(result) ? EMPTY : result) && !isEmpty(result);
  };

const shift =
  (sign: number) =>
  (call: Call, address: number, dx: number, dy: number): boolean => {
    const { left, top, right, bottom } = address ? read(call, address) : EMPTY;
    return write(call, address, {
      left: left + sign * dx,
      top: top + sign * dy,
      right: right + dx,
      bottom: bottom + dy,
    });
  };

/** Of a POINT that is passed by value. */
export const coordinatesOf = (point: bigint): Int32Array => new Int32Array(BigUint64Array.of(point).buffer);

export const rectangles: Declaration[] = [
  stdcall(
    'BOOL SetRect(LPRECT lprc, int xLeft, int yTop, int xRight, int yBottom)',
    (call, address, left, top, right, bottom) => write(call, address, { left, top, right, bottom }),
  ),
  stdcall('BOOL SetRectEmpty(LPRECT lprc)', (call, address) => write(call, address, EMPTY)),
  stdcall(
    'BOOL CopyRect(LPRECT lprcDst, LPCRECT lprcSrc)',
    (call, target, source) => source !== 0 && write(call, target, read(call, source)),
  ),
  stdcall('BOOL IsRectEmpty(LPCRECT lprc)', (call, address) => address === 0 || isEmpty(read(call, address))),
  stdcall(
    'BOOL EqualRect(LPCRECT lprc1, LPCRECT lprc2)',
    (call, a, b) => a !== 0 && b !== 0 && `${Object.values(read(call, a))}` === `${Object.values(read(call, b))}`,
  ),
  stdcall('BOOL PtInRect(LPCRECT lprc, POINT pt)', (call, address, point) => {
    const [x, y] = coordinatesOf(point);
    return (
      address !== 0 && !isEmpty(intersection(read(call, address), { left: x, top: y, right: x + 1, bottom: y + 1 }))
    );
  }),
  stdcall('BOOL OffsetRect(LPRECT lprc, int dx, int dy)', shift(1)),
  stdcall('BOOL InflateRect(LPRECT lprc, int dx, int dy)', shift(-1)),
  stdcall('BOOL IntersectRect(LPRECT lprcDst, LPCRECT lprcSrc1, LPCRECT lprcSrc2)', operation(intersection)),
  stdcall('BOOL UnionRect(LPRECT lprcDst, LPCRECT lprcSrc1, LPCRECT lprcSrc2)', operation(union)),
  stdcall('BOOL SubtractRect(LPRECT lprcDst, LPCRECT lprcSrc1, LPCRECT lprcSrc2)', operation(difference)),
];
