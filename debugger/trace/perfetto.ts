// A timeline for ui.perfetto.dev, in the Trace Event JSON format: a track for each core with the threads that ran on it,
// and a track for each thread with its kernel events and, if asked, its API calls. Times are virtual.
import type { KernelEvent } from '../../kernel/events.js';
import type { Kernel } from '../../kernel/kernel.js';
import { apiName, formatCall } from './call-text.js';
import type { ApiRecord } from './calls.js';
import type { Format, Output } from './format.js';
import { type Stay, switchStays } from './stays.js';

/** No process has this id. */
const CORES = 1;

const microseconds = (nanoseconds: number): number => nanoseconds / 1000;

export class PerfettoFormat implements Format {
  readonly call?: (record: ApiRecord) => void;
  private readonly running = new Map<number, Stay>();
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
    const next = switchStays(this.running.get(record.cpu), record, this.kernel);
    this.writeStay(record.cpu);
    if (next && isWanted) this.running.set(record.cpu, next);
    return this.running.has(record.cpu);
  }

  finish(): void {
    for (const cpu of this.running.keys()) this.writeStay(cpu);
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

  private writeStay(cpu: number): void {
    const stay = this.running.get(cpu);
    if (!stay) return;
    const { start, end, name, pid, tid, priority } = stay;
    const shown = { name: `${name} ${pid}.${tid}`, pid: CORES, tid: cpu, args: { pid, tid, priority } };
    this.writeSlice(start, end === Infinity ? this.kernel.clock.now : end, shown);
    this.running.delete(cpu);
  }

  private write(event: object): void {
    this.output(`${this.separator}\n${this.options.toJson(event)}`);
    this.separator = ',';
  }
}
