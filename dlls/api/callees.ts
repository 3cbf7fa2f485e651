// The two kinds of stub that a nested call goes through, instruction by instruction.

import { Register } from '../../emulator/decode/instruction.js';
import type { Core } from '../../emulator/engine.js';
import type { Memory } from '../../emulator/memory.js';
import { isAddressSized } from '../../kernel/rtl/convention.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { enterService, type Routine, runService, type Service } from '../../kernel/services/gate.js';
import type { Api } from './api.js';
import { Call } from './call.js';
import { isRoutine, runApi, serveApi } from './dispatch.js';
import type { Callee } from './nested.js';
import {
  FAST_SYSTEM_CALL,
  poppedBy,
  SERVICE_STUB_RETURN,
  STUB_TRAP_END,
  SYSTEM_CALL_POINTER,
  serviceStub,
  trapCode,
  WIDE_SERVICE_STUB_RETURN,
} from './stubs.js';
import type { SystemDlls } from './system-dlls.js';

/** Compares by double words, of which the last may overlap the one before. */
function holds(address: number, code: number[]): (memory: Memory) => boolean {
  const view = new DataView(Uint8Array.from(code).buffer);
  const offsets = Array.from({ length: Math.ceil(code.length / 4) }, (_, at) => Math.min(4 * at, code.length - 4));
  const words = offsets.map((offset) => view.getUint32(offset, true));
  return (memory) => {
    for (let at = 0; at < words.length; at++) if (memory.u32(address + offsets[at]) !== words[at]) return false;
    return true;
  };
}

export function apiCallee(dlls: SystemDlls, api: Api): Callee {
  const { name, address, number } = api;
  const trapEnd = address + STUB_TRAP_END;
  const popped = poppedBy(api);
  const { pointerSize } = api.convention;
  return {
    name,
    signature: api,
    text: api.text,
    isIntact: holds(address, trapCode(number, popped, pointerSize)),
    wayIn: {
      places: [address, address + 2, address + 7],
      end: trapEnd,
      apply(core) {
        core.eax = number;
        core.eip = trapEnd;
      },
    },
    wayOut: {
      places: [trapEnd],
      apply(core, memory) {
        if (pointerSize === 8) return returnWide(core, memory);
        core.eip = memory.u32(core.esp);
        core.esp += 4 + popped;
      },
    },
    enter: ({ thread }) => serveApi(dlls, api, thread, thread.core),
    *runQuietly({ thread, memory }, first): Routine<number> {
      const result = runApi(dlls, new Call(thread, api, memory, first - memory.pointerSize, true));
      const value = Number((isRoutine(result) ? yield* result : result) ?? 0);
      return pointerSize === 8 && isAddressSized(api.returnKind) ? value : value >>> 0;
    },
  };
}

function returnWide(core: Core, memory: Memory): void {
  const rsp = core.register(Register.Esp);
  core.eip = memory.pointer(rsp);
  core.setRegister(Register.Esp, rsp + 8);
}

type Way = Pick<Callee, 'isIntact' | 'wayIn' | 'wayOut'>;

export function serviceCallee(dlls: SystemDlls, service: Service): Callee {
  const { name, signature } = service;
  const address = dlls.address(`ntdll!${name}`);
  return {
    name,
    signature,
    text: WIDE,
    ...(service.pointerSize === 8 ? throughSyscall(service, address) : throughFastCall(dlls, service, address)),
    enter: ({ thread }) => enterService(thread),
    *runQuietly({ thread }, first): Routine<number> {
      const status = runService(thread, service, first);
      return typeof status === 'object' ? yield* status : status;
    },
  };
}

function throughSyscall(service: Service, address: number): Way {
  const end = address + WIDE_SERVICE_STUB_RETURN;
  return {
    isIntact: holds(address, serviceStub(service)),
    wayIn: {
      places: [address, address + 3, address + 8],
      end,
      apply(core) {
        core.setRegister64(Register.R10, core.register64(Register.Ecx));
        core.eax = service.number;
        core.setRegister(Register.Ecx, end);
        core.setRegister(Register.R11, core.eflags);
        core.eip = end;
      },
    },
    wayOut: { places: [end], apply: returnWide },
  };
}

function throughFastCall(dlls: SystemDlls, service: Service, address: number): Way {
  const { number, signature } = service;
  const fastCall = dlls.address('ntdll!KiFastSystemCall');
  const fastReturn = dlls.address('ntdll!KiFastSystemCallRet');
  const [holdsStub, holdsFastCall] = [holds(address, serviceStub(service)), holds(fastCall, FAST_SYSTEM_CALL)];
  return {
    isIntact: (memory) => holdsStub(memory) && memory.u32(SYSTEM_CALL_POINTER) === fastCall && holdsFastCall(memory),
    wayIn: {
      places: [address, address + 5, address + 10, fastCall, fastCall + 2],
      end: fastReturn,
      apply(core, memory) {
        const esp = core.esp - 4;
        memory.setU32(esp, address + SERVICE_STUB_RETURN);
        core.eax = number;
        core.esp = esp;
        core.edx = esp;
        core.eip = fastReturn;
      },
    },
    wayOut: {
      places: [fastReturn, address + SERVICE_STUB_RETURN],
      apply(core, memory) {
        core.eip = memory.u32(core.esp + 4);
        core.esp += 8 + signature.stackSize;
      },
    },
  };
}
