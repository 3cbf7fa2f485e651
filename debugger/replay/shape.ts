// Tests for the shape of data that has been read from a file.

export type Shape = (value: unknown) => boolean;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

export const text: Shape = (value) => typeof value === 'string';
export const flag: Shape = (value) => typeof value === 'boolean';
export const bytes: Shape = (value) => value instanceof Uint8Array;

export function integer(lowest: number, highest: number): Shape {
  return (value) => Number.isInteger(value) && (value as number) >= lowest && (value as number) <= highest;
}

export function oneOf(...choices: unknown[]): Shape {
  return (value) => choices.includes(value);
}

export function anyOf(...shapes: Shape[]): Shape {
  return (value) => shapes.some((shape) => shape(value));
}

export function optional(shape: Shape): Shape {
  return anyOf(oneOf(undefined), shape);
}

/** A hole counts as undefined. */
export function list(shape: Shape): Shape {
  return (value) => Array.isArray(value) && [...value].every(shape);
}

export function tuple(...shapes: Shape[]): Shape {
  return (value) =>
    Array.isArray(value) && value.length === shapes.length && shapes.every((shape, i) => shape(value[i]));
}

export function record(shapes: Record<string, Shape>): Shape {
  return (value) => isObject(value) && Object.entries(shapes).every(([name, shape]) => shape(value[name]));
}

export function values(shape: Shape): Shape {
  return (value) => isObject(value) && Object.values(value).every(shape);
}
