// Accelerator tables, which turn a key into WM_COMMAND.
import { struct } from '../../../kernel/rtl/struct.js';
import { WM } from '../../../kernel/win32k/constants.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { loadResource, makeLong } from '../client.js';
import { messageAt } from '../messages/index.js';
import { send } from '../messages/send.js';
import { MF } from './items.js';

const ACCELERATOR = struct('_ACCELTABLEENTRY', { fFlags: 'Uint2B', wAnsi: 'Uint2B', wId: 'Uint2B', padding: 'Uint2B' });
const FVIRTKEY = 0x1;
const FSHIFT_CONTROL_OR_ALT = 0x1c;
const RT_ACCELERATOR = 9;

/** No modifier key is ever down. */
function* translateAccelerator(call: Call, hwnd: number, table: number, address: number): Routine<boolean> {
  const { message, wParam } = messageAt(call, address);
  for (let at = message === WM.KEYDOWN || message === WM.CHAR ? table : 0; at; ) {
    const { fFlags, wAnsi, wId } = ACCELERATOR.at(call.memory, at);
    if (
      wAnsi === wParam &&
      !(fFlags & FSHIFT_CONTROL_OR_ALT) &&
      message === (fFlags & FVIRTKEY ? WM.KEYDOWN : WM.CHAR)
    ) {
      yield* send(call, hwnd, WM.COMMAND, makeLong(wId, 1));
      return true;
    }
    at = fFlags & MF.END ? 0 : at + ACCELERATOR.size;
  }
  return false;
}

export const accelerators: Declaration[] = [
  // A table's handle is its resource, so it is as wide as a pointer.
  stdcall('HGLOBAL LoadAccelerators[AW](HINSTANCE hInstance, PCTSTR lpTableName)', (call, instance, name) =>
    loadResource(call, instance, name, RT_ACCELERATOR),
  ),
  stdcall('int TranslateAccelerator[AW](HWND hWnd, HGLOBAL hAccTable, LPMSG lpMsg)', translateAccelerator),
];
