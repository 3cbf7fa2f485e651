// How user mode tells those who watch the machine what it has done: its steps of process creation, and its notices.
import type { EventId, Subject, ValuesOf } from '../event-types.js';
import { CREATION_STEPS, type StepId } from '../ps/steps.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_INVALID_PARAMETER } from '../rtl/status.js';
import { service } from './declare.js';

/** A type's name, with `?` if the value may be absent; a list of one shape; or a record of shapes. */
type Shape = string | readonly [Shape] | { readonly [name: string]: Shape };

const LONGEST_REPORT = 1 << 20;
const [number, string, boolean] = ['number', 'string', 'boolean'];
const ids = { pid: number, tid: number };

/** Any program can make the call, so listeners hear only these events, and only these values of each. */
const REPORTS = {
  'image.open': {
    pid: number,
    path: string,
    commandLine: string,
    imageBase: number,
    sizeOfImage: number,
    subsystem: number,
    debugger: 'string?',
  },
  'thread.stack': {
    pid: number,
    stackBase: number,
    stackLimit: number,
    reserve: number,
    commit: number,
    eip: number,
    eax: number,
    ebx: number,
  },
  'csrss.restricted-token': { pid: number, applied: 'boolean?', level: string, rule: string, token: 'number?' },
  'csrss.message': {
    pid: number,
    processHandle: number,
    threadHandle: number,
    flags: number,
    parent: number,
    gui: boolean,
  },
  'start.resume': { ...ids, applied: boolean, suspendCount: number },
  'start.loader': { ...ids, ProcessHeap: number, modules: [{ name: string, base: number }], initialized: [string] },
  'launch.failure': { ...ids, path: string, message: string },
  'loader.failure': { pid: number, status: number, message: string },
  'debug.string': { ...ids, text: string },
} as const satisfies Partial<Record<EventId, Shape>>;

export type ReportId = keyof typeof REPORTS;

function conform(shape: Shape, value: unknown): unknown {
  if (typeof shape === 'string') {
    if (typeof value === shape.replace('?', '') || ((value ?? null) === null && shape.endsWith('?'))) return value;
  } else if (Array.isArray(shape)) {
    if (Array.isArray(value)) return value.map((each) => conform(shape[0], each));
  } else if (typeof value === 'object' && value !== null) {
    const given = value as Record<string, unknown>;
    return Object.fromEntries(Object.entries(shape).map(([name, each]) => [name, conform(each, given[name])]));
  }
  throw new NtError(STATUS_INVALID_PARAMETER);
}

function parse(json: Uint8Array): object {
  try {
    return JSON.parse(new TextDecoder().decode(json));
  } catch {
    throw new NtError(STATUS_INVALID_PARAMETER);
  }
}

export const stepServices = [
  // The values are JSON. They are about the caller unless they say otherwise.
  service(
    'NTSTATUS NtReportStep(LPCSTR Event, PVOID Values, ULONG Length)',
    ({ kernel, thread, memory }, id, json, length) => {
      if (id === null || !Object.hasOwn(REPORTS, id) || length > LONGEST_REPORT) return STATUS_INVALID_PARAMETER;
      // Ids are reused oldest first, so the one that a new process is about to get is known already.
      const subject = id === 'image.open' ? { pid: kernel.ps.cidTable.view.FirstFree } : thread.ids;
      const given = { ...subject, ...parse(memory.read(json, length)) };
      const values = conform(REPORTS[id as ReportId], given) as Subject & ValuesOf<ReportId & StepId>;
      return id in CREATION_STEPS
        ? kernel.events.step(id as StepId, values, values)
        : kernel.events.announce(id as ReportId, values, values);
    },
  ),
];
