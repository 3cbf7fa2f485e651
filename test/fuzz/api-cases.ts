// A case for the fuzzer of each API and each service.
import { SystemDlls } from '../../dlls/api/system-dlls.js';
import { SYSTEM_DLLS } from '../../dlls/index.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { allServices } from '../../kernel/services/gate.js';

/** `only` is a pattern for `dll!Name`. The versioned C runtimes repeat msvcrt's functions, so they come only if it names them. */
export function apiCases(draws, only = '') {
  const dlls = new SystemDlls(SYSTEM_DLLS);
  const services = allServices()
    .filter(({ declaration }) => declaration)
    .map(({ name, signature }) => ({ ...signature, dll: 'ntdll.dll', name, text: WIDE }));
  const apis = dlls.names.filter(
    (dll) => dll.endsWith('.dll') && (/msvcr|crtdll/.test(only) || !/^(msvcrt?\d|crtdll)/.test(dll)),
  );
  const cases = [...apis.flatMap((dll) => dlls.layout(dll).apis), ...services]
    .map((api) => {
      const name = `${api.dll}!${api.name}`;
      return { name, dll: api.dll, prepare: (call, values) => [call.address(name), values.of(api)] };
    })
    .filter(({ name }) => new RegExp(only).test(name));
  return Array.from({ length: draws }, (_, draw) => cases.map((each) => ({ ...each, draw }))).flat();
}
