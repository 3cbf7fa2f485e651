// --events: every kernel event as a line of JSON, after one line that says which format and which machine this is.
import type { KernelEvent } from '../kernel/events.js';
import type { Settings } from '../machine/settings.js';
import { toJson } from './output.js';
import { OutputFile } from './output-file.js';

const FORMAT_VERSION = 1;

export class EventLog {
  private readonly file: OutputFile;

  constructor(path: string, { cpus, seed, memory, bootTime }: Settings) {
    this.file = new OutputFile(path);
    const clock = new Date(bootTime).toISOString();
    this.file.write(`${toJson({ event: 'machine.boot', version: FORMAT_VERSION, cpus, seed, memory, clock })}\n`);
  }

  readonly write = (event: KernelEvent): void => this.file.write(`${toJson(event)}\n`);

  close(wasRefused: boolean): void {
    if (wasRefused) this.file.closeUnlessReplacing();
    else this.file.close();
  }
}
