// mbstring.h. The machine has no double-byte code page, so each of these is its single-byte counterpart.
import { cdecl, type Declaration, data } from '../../api/index.js';
import { MINUS_ONE } from '../../ntdll/libc/errno.js';
import { EINVAL, failure } from '../../ntdll/libc/errors.js';
import { skip } from '../../ntdll/libc/strings.js';
import { aliases, words } from '../../ntdll/libc/variants.js';

const MB_CP_SBCS = 0;
const ANSI_CODE_PAGE = 1252;
/** For _MB_CP_OEM, _MB_CP_ANSI and _MB_CP_LOCALE, and the code pages that have no lead bytes. */
const SINGLE_BYTE = [MB_CP_SBCS, -2, -3, -4, 437, 850, ANSI_CODE_PAGE, 65001];

export const mbstringFunctions = (): Declaration[] => [
  data('_mbctype', 257),
  cdecl('BYTE* __p__mbctype()', (call) => call.address('_mbctype')),
  // Microsoft's also says 0 whenever a single-byte code page is in use.
  cdecl('int _getmbcp()', () => MB_CP_SBCS),
  cdecl(
    'int _setmbcp(int codepage)',
    (_, page) => {
      if (!SINGLE_BYTE.includes(page)) throw failure(EINVAL);
      return 0;
    },
    MINUS_ONE,
  ),
  ...words('isleadbyte _ismbblead _ismbbtrail _ismbbkana _ismbslead _ismbstrail _mbsbtype').map((name) =>
    cdecl(`int ${name as '_ismbblead'}(UINT c)`, () => 0),
  ),
  cdecl('size_t _mbclen(BYTE* c)', () => 1),
  cdecl('void _mbccpy(BYTE* dest, BYTE* src)', ({ memory }, target, source) => memory.copy(target, source, 1)),
  cdecl('UINT _mbsnextc(BYTE* str)', ({ memory }, string) => memory.u8(string)),
  cdecl('BYTE* _mbsinc(BYTE* current)', (_, string) => string + 1),
  cdecl('BYTE* _mbsninc(BYTE* str, size_t count)', (_, string, count) => string && string + count),
  cdecl('BYTE* _mbsdec(BYTE* start, BYTE* current)', (_, start, current) => (current > start ? current - 1 : 0)),
  ...words(
    'len nlen cpy ncpy cat ncat cmp ncmp chr rchr str spn cspn pbrk tok coll cpy_s ncpy_s cat_s ncat_s tok_s',
  ).flatMap((name) => aliases(`_mbs${name}=str${name}`)),
  ...words('icmp nicmp dup lwr upr rev set nset icoll ncoll nicoll lwr_s upr_s set_s nset_s').flatMap((name) =>
    aliases(`_mbs${name}=_str${name}`),
  ),
  ...words('cpy cat cmp icmp set coll icoll cpy_s cat_s').flatMap((name) => aliases(`_mbsnb${name}=_mbsn${name}`)),
  ...words('alnum alpha digit graph lower print punct space upper').flatMap((name) =>
    aliases(`_ismbc${name}=is${name} _ismbb${name}=is${name}`),
  ),
  cdecl('BYTE* _mbsspnp(BYTE* str, BYTE* charset)', (call, string, set) => {
    const found = skip(call, string, set, true);
    return call.memory.u8(found) && found;
  }),
  ...aliases('_mbsnbcnt=strnlen _mbsnccnt=strnlen _mbctolower=tolower _mbctoupper=toupper'),
];
