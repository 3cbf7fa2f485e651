// A timeline for ui.perfetto.dev, in the Trace Event JSON format: a track for each core with the threads that ran on it,
// and a track for each thread with its kernel events and, if asked, its API calls. Times are virtual.
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type ApiRecord, apiName, formatCall } from './calls.js';
import type { Format, Output } from './format.js';

/** No process has this id. */
const CORES = 1;

const microseconds = (nanoseconds: number): number => nanoseconds / 1000;

interface Running {
  name: string;
  since: number;
  args: { pid: number; tid?: number; priority: number };
}

export class PerfettoFormat implements Format {
  readonly call?: (record: ApiRecord) => void;
  private readonly running = new Map<number, Running>();
  private separator = '';

  constructor(
    private readonly kernel: Kernel,
    private readonly output: Output,
    private readonly options: { toJson(value: unknown): string; withCalls: boolean; thread?: number },
  ) {
    if (options.withCalls) this.call = (record) => this.writeCall(record);
    output('{"displayTimeUnit":"ns","traceEvents":[');
    this.write({ ph: 'M', name: 'process_name', pid: CORES, args: { name: 'Cores' } });
    for (let tid = 0; tid < kernel.options.cpus; tid++)
      this.write({ ph: 'M', name: 'thread_name', pid: CORES, tid, args: { name: `CPU ${tid}` } });
  }

  event(record: KernelEvent): boolean {
    const { event, pid, tid, time, ...args } = record;
    const isWanted = (this.options.thread ?? tid) === tid;
    const imageName = this.kernel.ps.findProcess(pid)?.imageName;
    if (event === 'process.eprocess') this.write({ ph: 'M', name: 'process_name', pid, args: { name: imageName } });
    if (record.event !== 'thread.switch') {
      if (isWanted) this.write({ ph: 'i', s: 't', name: event, pid, tid: tid ?? pid, ts: microseconds(time), args });
      return isWanted;
    }
    const { cpu, cpuTime: since, priority } = record;
    this.endSlice(cpu, since);
    if (pid === 0 || !isWanted) return false;
    this.running.set(cpu, { name: `${imageName} ${pid}.${tid}`, since, args: { pid, tid, priority } });
    return true;
  }

  finish(): void {
    for (const cpu of this.running.keys()) this.endSlice(cpu, this.kernel.clock.now);
    this.output('\n]}\n');
  }

  /** Another core's clock may be ahead, so a duration is kept from being negative. */
  private writeSlice(start: number, end: number, rest: object): void {
    this.write({ ph: 'X', ...rest, ts: microseconds(start), dur: microseconds(Math.max(end - start, 0)) });
  }

  private writeCall(record: ApiRecord): void {
    const { api, pid, tid, time, endTime } = record;
    const shown = { name: apiName(api), pid, tid, args: { call: formatCall(record) } };
    if (endTime === undefined) this.write({ ph: 'i', s: 't', ...shown, ts: microseconds(time) });
    else this.writeSlice(time, endTime, shown);
  }

  private endSlice(cpu: number, time: number): void {
    const slice = this.running.get(cpu);
    if (slice) this.writeSlice(slice.since, time, { name: slice.name, pid: CORES, tid: cpu, args: slice.args });
    this.running.delete(cpu);
  }

  private write(event: object): void {
    this.output(`${this.separator}\n${this.options.toJson(event)}`);
    this.separator = ',';
  }
}
