// The parts of one machine's kernel, in the order in which they come up.
import type { AddressSpace } from '../emulator/address-space.js';
import type { Engine, EngineFactory } from '../emulator/engine.js';
import { PhysicalMemory } from '../emulator/physical-memory.js';
import { Events } from './events.js';
import { loadKernelImage, mapKernelImage } from './image.js';
import { initializeGlobals } from './initialize-globals.js';
import type { Host } from './io/host.js';
import { IoManager } from './io/io-manager.js';
import { Clock } from './ke/clock.js';
import { Execution } from './ke/execution.js';
import { KeyedEvent } from './ke/keyed-event.js';
import { Scheduler } from './ke/scheduler.js';
import { SharedData } from './ke/shared-data.js';
import { Event } from './ke/synchronization.js';
import type { Globals } from './layouts/globals.js';
import { MappedFiles } from './mm/file-segment.js';
import { Frames } from './mm/frames.js';
import { ImageCache } from './mm/image-segment.js';
import { Pool } from './mm/pool.js';
import { SystemSpace } from './mm/system-space.js';
import { ObjectManager, OPEN_TO_ALL } from './ob/object-manager.js';
import { ProcessManager } from './ps/process-manager.js';
import type { Thread } from './ps/thread.js';
import { Registry } from './registry/registry.js';
import { Extensions } from './rtl/extensions.js';
import { Quota } from './rtl/quota.js';
import { Random } from './rtl/random.js';
import type { Policy } from './se/policy.js';
import { Security } from './se/security.js';
import { ServiceDispatcher } from './services/dispatch.js';
import { Subsystem } from './subsystem/csrss.js';
import type { UserMode } from './user-mode.js';

const CRITICAL_SECTION_EVENT = '\\KernelObjects\\CritSecOutOfMemoryEvent';

interface KernelOptions {
  cpus: number;
  seed: number;
  /** Bytes of RAM. */
  memory: number;
  /** The time at boot, in milliseconds since 1970. */
  bootTime: number;
  policy: Policy;
  host: Host;
  engine: EngineFactory;
  userMode: UserMode;
}

export class Kernel {
  readonly physical: PhysicalMemory;
  readonly frames: Frames;
  readonly system: SystemSpace;
  /** The kernel's own view of the upper half. */
  readonly memory: AddressSpace;
  readonly globals: Globals;
  readonly pool: Pool;
  readonly quota: Quota;
  readonly images = new ImageCache(this);
  readonly mappedFiles = new MappedFiles(this);
  readonly objects = new ObjectManager(this);
  readonly events = new Events(this);
  readonly services: ServiceDispatcher;
  readonly execution: Execution;
  readonly engine: Engine;
  readonly sharedData: SharedData;
  readonly clock: Clock;
  readonly scheduler: Scheduler;
  readonly security: Security;
  readonly registry: Registry;
  readonly ps: ProcessManager;
  readonly io: IoManager;
  readonly subsystem: Subsystem;
  /** ObpDefaultObject, always signalled, stands in a wait for an object that has no state of its own. */
  readonly defaultObject: Event;
  /** Where ntdll's locks sleep. */
  readonly keyedEvent: KeyedEvent;
  readonly userMode: UserMode;
  /** The thread on whose behalf the host is running, in user mode or in the kernel. */
  currentThread: Thread | undefined;
  private readonly entropy: Random;
  private readonly extensions = new Extensions<Kernel>(this);

  constructor(readonly options: KernelOptions) {
    this.userMode = options.userMode;
    this.entropy = new Random(options.seed, 'entropy');
    this.physical = new PhysicalMemory(options.memory);
    const [image, globals] = loadKernelImage(this.physical);
    this.frames = new Frames(this.physical, image, globals);
    this.frames.reclaim = () => {
      this.images.trim(0);
      for (let pass = 0; pass < 2 && this.frames.used === this.frames.total; pass++) this.mappedFiles.trim();
    };
    this.system = new SystemSpace(this.physical, this.frames);
    this.memory = this.system.memory;
    this.globals = mapKernelImage(this.system, image);
    this.services = new ServiceDispatcher(this);
    this.pool = new Pool(this.system, this.frames);
    this.quota = new Quota(options.memory);
    this.execution = new Execution(this);
    this.engine = options.engine(this.execution, options.cpus);
    this.sharedData = new SharedData(this);
    this.clock = new Clock(this);
    this.scheduler = new Scheduler(this);
    this.objects.createNamespace();
    this.defaultObject = new Event(this, true, true);
    this.keyedEvent = this.objects.publish(CRITICAL_SECTION_EVENT, new KeyedEvent(this), OPEN_TO_ALL);
    this.security = new Security(this);
    this.registry = new Registry(this);
    this.ps = new ProcessManager(this);
    this.ps.createSystemProcesses();
    this.io = new IoManager(this, options.host);
    this.subsystem = new Subsystem(this);
    initializeGlobals(this);
  }

  /** The guest's random numbers: the host's if it offers them, and otherwise the seed's. */
  randomBytes(length: number): Uint8Array {
    return this.options.host.randomBytes?.(length) ?? this.entropy.bytes(length);
  }

  /** This machine's instance of a higher layer's class. */
  state<T extends object>(type: new (kernel: Kernel) => T): T {
    return this.extensions.get(type);
  }

  dispose(): void {
    this.extensions.dispose();
    this.io.dispose();
    this.engine.dispose();
  }
}
