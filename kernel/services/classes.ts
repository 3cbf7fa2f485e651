// Information classes as tables: NtQueryInformationProcess and its kin look their class up, and it checks the length.
import { Access } from '../../emulator/memory.js';
import { UNICODE_STRING } from '../layouts/index.js';
import type { Cell } from '../rtl/cell.js';
import { NtError, unimplemented } from '../rtl/errors.js';
import { STATUS_INFO_LENGTH_MISMATCH, STATUS_INVALID_INFO_CLASS } from '../rtl/status.js';
import { initUnicodeString } from '../rtl/strings.js';
import { ArrayView, assign, type Fields, type Struct, sizeOf, type ViewOf } from '../rtl/struct.js';
import type { ServiceCall, ServiceResult } from './declare.js';

export interface Request<Subject> extends ServiceCall {
  readonly buffer: number;
  readonly length: number;
  /** Only a query has one. */
  readonly returned?: Cell;
  /** What the handle names. The default is the right that most classes need. */
  open(access?: number): Subject;
}

export type InformationClass<Subject> = (request: Request<Subject>) => ServiceResult;
export type Classes<Subject> = Partial<Record<number, InformationClass<Subject>>>;
export type Values<F extends Fields> = Partial<ViewOf<Struct<F>>>;
type Scalar = 'UChar' | 'Uint4B' | 'Int4B' | 'UintPtr' | 'Handle';

/** As on XP, a bad buffer is noticed first, then a bad class, then a bad length, and a bad handle last. */
export function serve<Subject>(classes: Classes<Subject>, kind: number, request: Request<Subject>): ServiceResult {
  const { memory, buffer, length, returned } = request;
  if (length > 0) memory.probe(buffer, length, returned ? Access.Write : Access.Read);
  const handler = classes[kind];
  if (!handler) throw new NtError(STATUS_INVALID_INFO_CLASS);
  return handler(request);
}

export function requireLength({ length }: Request<unknown>, size: number): void {
  if (length !== size) throw new NtError(STATUS_INFO_LENGTH_MISMATCH);
}

export function reportSize({ returned }: Request<unknown>, size: number): void {
  if (returned) returned.value = size;
}

/** For an answer whose size the caller cannot know. */
export function requireRoom(request: Request<unknown>, size: number, refusal = STATUS_INFO_LENGTH_MISMATCH): void {
  reportSize(request, size);
  if (request.length < size) throw new NtError(refusal);
}

export const gives = <Subject, F extends Fields>(
  type: Struct<F>,
  answer: (subject: Subject) => NoInfer<Values<F>>,
): InformationClass<Subject> => fills(type, (subject: Subject, view) => assign(view, answer(subject)));

/** For a structure with others inside it, which is zero when `fill` gets it. */
export const fills =
  <Subject, F extends Fields>(
    type: Struct<F>,
    fill: (subject: Subject, answer: ViewOf<Struct<F>>) => void,
  ): InformationClass<Subject> =>
  (request) => {
    requireLength(request, type.in(request.memory).size);
    fill(request.open(), type.initialize(request.memory, request.buffer) as ViewOf<Struct<F>>);
    reportSize(request, request.length);
  };

/** An array, in a buffer that may be longer. */
export const givesList =
  <Subject, F extends Fields>(
    type: Struct<F>,
    answer: (subject: Subject, request: Request<Subject>) => NoInfer<Values<F>>[],
    refusal?: number,
  ): InformationClass<Subject> =>
  (request) => {
    const { memory, buffer } = request;
    const { size } = type.in(memory);
    const entries = answer(request.open(), request);
    requireRoom(request, entries.length * size, refusal);
    for (const [index, values] of entries.entries()) type.initialize(memory, buffer + index * size, values);
  };

/** As `gives`, in a buffer that may be longer. */
export const givesOne = <Subject, F extends Fields>(
  type: Struct<F>,
  answer: (subject: Subject) => NoInfer<Values<F>>,
  refusal?: number,
): InformationClass<Subject> => givesList(type, (subject: Subject) => [answer(subject)], refusal);

export const givesValue =
  <Subject>(
    type: Scalar,
    answer: (subject: Subject, request: Request<Subject>) => number | boolean,
  ): InformationClass<Subject> =>
  (request) => {
    const { memory, buffer, length } = request;
    requireLength(request, sizeOf(type, memory.pointerSize));
    new ArrayView(memory, buffer, type).set(0, Number(answer(request.open(), request)));
    reportSize(request, length);
  };

/** A UNICODE_STRING, followed by its text. */
export const givesText =
  <Subject>(answer: (subject: Subject) => string): InformationClass<Subject> =>
  (request) => {
    const { memory, buffer } = request;
    const text = answer(request.open());
    const { size } = UNICODE_STRING.in(memory);
    requireRoom(request, size + (text ? 2 * text.length + 2 : 0));
    const string = UNICODE_STRING.initialize(memory, buffer);
    if (text) initUnicodeString(string, buffer + size, text);
  };

export const takes =
  <Subject, F extends Fields>(
    type: Struct<F>,
    apply: (subject: Subject, value: ViewOf<Struct<F>>, request: Request<Subject>) => ServiceResult,
    access?: number,
  ): InformationClass<Subject> =>
  (request) => {
    requireLength(request, type.in(request.memory).size);
    return apply(request.open(access), type.at(request.memory, request.buffer) as ViewOf<Struct<F>>, request);
  };

export const takesValue =
  <Subject>(
    type: Scalar,
    apply: (subject: Subject, value: number, request: Request<Subject>) => ServiceResult,
    access?: number,
  ): InformationClass<Subject> =>
  (request) => {
    const { memory, buffer } = request;
    requireLength(request, sizeOf(type, memory.pointerSize));
    return apply(request.open(access), new ArrayView(memory, buffer, type).get(0), request);
  };

/** One that XP has and this kernel lacks. Without a buffer, a program is only finding out that it exists. */
export const lacking =
  (what: string): InformationClass<unknown> =>
  ({ length }) => {
    if (length > 0) throw unimplemented(what);
    return STATUS_INFO_LENGTH_MISMATCH;
  };

/** One that XP refuses to an ordinary program, or on a machine like this one. */
export const refused = (status: number) => (): number => status;
