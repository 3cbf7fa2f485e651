// BuildCommDCB, which only reads text such as "COM1: baud=9600 parity=n" or "96,n,8,1" and needs no port.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { array, struct } from '../../../kernel/rtl/struct.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, viaWide } from '../../api/index.js';
import { dwordBytes } from '../../results.js';

const DCB = struct('_DCB', {
  DCBlength: 'Uint4B',
  BaudRate: 'Uint4B',
  Flags: 'Uint4B',
  Limits: array('Uint2B', 3),
  ByteSize: 'UChar',
  Parity: 'UChar',
  StopBits: 'UChar',
});
const DCB_SIZE = 28;

/** By keyword: the bits of the flags that it sets, and their values for off, on, hs and tg. */
const SWITCHES: Record<string, number[]> = {
  octs: [0x4, 0, 0x4],
  odsr: [0x8, 0, 0x8],
  dtr: [0x30, 0, 0x10, 0x20],
  idsr: [0x40, 0, 0x40],
  xon: [0x300, 0, 0x300],
  rts: [0x3000, 0, 0x1000, 0x2000, 0x3000],
};
const SHORT_RATES = [110, 150, 300, 600, 1200, 2400, 4800, 9600, 19200];
const FLOW_CONTROLS: Record<string, string> = {
  '': 'xon=off odsr=off octs=off dtr=on rts=on',
  x: 'xon=on odsr=off octs=off dtr=on rts=on',
  p: 'xon=off odsr=on octs=on dtr=hs rts=hs',
};
const WRITE_TIMEOUT = 60_000;

function invalid(): never {
  throw new Win32Error(ERROR_INVALID_PARAMETER);
}

const placeIn = (choices: string[], value: string): number =>
  choices.includes(value) ? choices.indexOf(value) : invalid();

/** The older form, by position, in the words of the newer. */
function asKeywords(text: string): string {
  const match = /^(\d+) *, *(\w?) *, *(\d?) *, *([\d.]*) *(?:, *([xp]) *)?$/.exec(text) ?? invalid();
  const [, baud, parity, data, stop, flow = ''] = match;
  const rate = SHORT_RATES.find((each) => String(each).slice(0, 2) === baud) ?? baud;
  const stopBits = stop || (rate === 110 ? 2 : 1);
  return `baud=${rate} parity=${parity || 'e'} data=${data || 7} stop=${stopBits} ${FLOW_CONTROLS[flow]}`;
}

function build({ memory }: Call, definition: string | null, address: number, timeouts = 0): true {
  const dcb = DCB.at(memory, address);
  const text = (definition ?? '').toLowerCase().replace(/^com[1-9]\d*(?::|(?= ))\s*/, '');
  const settings = new Map(
    (text.includes(',') ? asKeywords(text) : text)
      .trim()
      .split(/ +/)
      .map((setting) => (/^(\w+)=(\S+)$/.exec(setting) ?? invalid()).slice(1) as [string, string]),
  );
  const values = {
    DCBlength: DCB_SIZE,
    BaudRate: dcb.BaudRate,
    Flags: dcb.Flags,
    ByteSize: dcb.ByteSize,
    Parity: dcb.Parity,
    StopBits: dcb.StopBits,
  };
  if (settings.has('baud') && !settings.has('stop')) settings.set('stop', settings.get('baud') === '110' ? '2' : '1');
  for (const [key, value] of settings) {
    if (key === 'baud') values.BaudRate = /^\d+$/.test(value) ? Number(value) : invalid();
    else if (key === 'parity') values.Parity = placeIn([...'noems'], value[0]);
    else if (key === 'data') values.ByteSize = 5 + placeIn([...'5678'], value);
    else if (key === 'stop') values.StopBits = placeIn(['1', '1.5', '2'], value);
    else if (key === 'to') placeIn(['off', 'on'], value);
    else {
      const [mask, ...states] = Object.hasOwn(SWITCHES, key) ? SWITCHES[key] : invalid();
      values.Flags = (values.Flags & ~mask) | (states[placeIn(['off', 'on', 'hs', 'tg'], value)] ?? invalid());
    }
  }
  Object.assign(dcb, values);
  if (timeouts && settings.has('to'))
    memory.write(timeouts, dwordBytes(0, 0, 0, 0, settings.get('to') === 'on' ? WRITE_TIMEOUT : 0));
  return true;
}

export const serialSettings: Declaration[] = [
  viaWide('BOOL BuildCommDCB[AW](LPCTSTR lpDef, LPDCB lpDCB)', build),
  viaWide('BOOL BuildCommDCBAndTimeouts[AW](LPCTSTR lpDef, LPDCB lpDCB, LPCOMMTIMEOUTS lpCommTimeouts)', build),
];
