// Bessel functions of integer order.
const EULER_GAMMA = 0.5772156649015329;
/** From here up, Hankel's expansion of the first two orders is good to the last digit. */
const ASYMPTOTIC_FROM = 30;
const ASYMPTOTIC_TERMS = 30;
const HIGHEST_ORDER = 10_000;
const VANISHING_ORDER = 1000;
const RESCALE = 1e150;
const TINY = 1e-100;

/** J of every order up to well past `order`, by Miller's recurrence downwards. */
function firstKinds(x: number, order: number): number[] {
  const top = 2 * Math.ceil(Math.max(order, x) + 20);
  let values = new Array(top + 2).fill(0);
  values[top] = 1;
  for (let k = top; k > 0; k--) {
    values[k - 1] = ((2 * k) / x) * values[k] - values[k + 1];
    if (Math.abs(values[k - 1]) > RESCALE) values = values.map((each) => each / RESCALE);
  }
  const sum = values.reduce((total, each, k) => (k % 2 ? total : total + 2 * each), -values[0]);
  return values.map((each) => each / sum);
}

/** J and Y of order 0 or 1. */
function asymptotic(order: number, x: number): [number, number] {
  const sums = [0, 0];
  for (let k = 0, term = 1; k < ASYMPTOTIC_TERMS; k++) {
    sums[k % 2] += k % 4 < 2 ? term : -term;
    term *= (4 * order - (2 * k + 1) ** 2) / (8 * (k + 1) * x);
  }
  const [plus, minus] = [Math.sin(x) + Math.cos(x), Math.sin(x) - Math.cos(x)];
  const [cos, sin] = order === 0 ? [plus, minus] : [minus, -plus];
  const scale = 1 / Math.sqrt(Math.PI * x);
  return [scale * (sums[0] * cos - sums[1] * sin), scale * (sums[0] * sin + sums[1] * cos)];
}

function recurUpwards(order: number, x: number, zeroth: number, first: number): number {
  let [previous, current] = [zeroth, first];
  for (let k = 1; k < order && Number.isFinite(current); k++)
    [previous, current] = [current, ((2 * k) / x) * current - previous];
  return order === 0 ? zeroth : current;
}

export function besselJ(order: number, x: number): number {
  if (order < 0 || x < 0) return (order % 2 && order < 0 !== x < 0 ? -1 : 1) * besselJ(Math.abs(order), Math.abs(x));
  if (!Number.isFinite(x) || order > HIGHEST_ORDER) return Number.NaN;
  if (x < TINY || order > 2 * x + VANISHING_ORDER) return [1, x / 2][order] ?? 0;
  if (x < ASYMPTOTIC_FROM || x <= order) return firstKinds(x, order)[order];
  return recurUpwards(order, x, asymptotic(0, x)[0], asymptotic(1, x)[0]);
}

/** Near the origin, by Neumann's series in J. */
export function besselY(order: number, x: number): number {
  if (order < 0) return (order % 2 ? -1 : 1) * besselY(-order, x);
  if (!(x > 0) || order > HIGHEST_ORDER) return x === 0 ? -Infinity : Number.NaN;
  if (x >= ASYMPTOTIC_FROM) return recurUpwards(order, x, asymptotic(0, x)[1], asymptotic(1, x)[1]);
  const j = x < TINY ? [1, 0] : firstKinds(x, 1);
  const logarithm = Math.log(x / 2) + EULER_GAMMA;
  let [zeroth, first] = [logarithm * j[0], logarithm * j[1] - j[0] / x];
  for (let k = 1; 2 * k + 1 < j.length; k++) {
    const weight = (k % 2 ? -1 : 1) / k;
    zeroth -= 2 * weight * j[2 * k];
    first += weight * (j[2 * k - 1] - j[2 * k + 1]);
  }
  return recurUpwards(order, x, (2 / Math.PI) * zeroth, (2 / Math.PI) * first);
}
