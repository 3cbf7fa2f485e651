// GetWindowLong, SetClassWord and their kin: one way to read or replace a number, at three widths.
import { type Call, type Declaration, onlyWide, type Routine, stdcall, type Whole } from '../../api/index.js';

/** Returns what was there, and replaces it if a value is given. */
type Exchange = (call: Call, hwnd: number, index: number, value: Whole | undefined, size: number) => Routine<Whole>;

export function longsOf(owner: 'Window' | 'Class', long: 'LONG' | 'DWORD', exchange: Exchange): Declaration[] {
  const pair = (result: string, name: string, value: string, size: number): Declaration[] => [
    stdcall(`${result} Get${owner}${name}(HWND hWnd, int nIndex)` as 'LONG _(HWND a, int b)', (call, hwnd, index) =>
      exchange(call, hwnd, index, undefined, size),
    ),
    stdcall(
      `${result} Set${owner}${name}(HWND hWnd, int nIndex, ${value})` as 'LONG _(HWND a, int b, _Whole_ LONG_PTR c)',
      (call, ...change) => exchange(call, ...change, size),
    ),
  ];
  return [
    ...pair(long, 'Long[AW]', 'DWORD dwNewLong', 4),
    ...onlyWide(pair('LONG_PTR', 'LongPtr[AW]', '_Whole_ LONG_PTR dwNewLong', 8)),
    ...pair('WORD', 'Word', 'WORD wNewWord', 2),
  ];
}
