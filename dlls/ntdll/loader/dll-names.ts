// What a DLL's name means before any folder is searched: its extension, API sets, and the DLLs that are Windows' own.

/** By the start of the name after `api-ms-win-` or `ext-ms-win-`. Any other set is kernel32's. */
const API_SET_HOSTS: readonly [family: RegExp, host: string][] = [
  [/^crt-/, 'ucrtbase.dll'],
  [/^(security-|eventing-|eventlog-|service-|core-registry-|core-localregistry-|downlevel-advapi32-)/, 'advapi32.dll'],
  [/^(core-version-|core-versionansi-|downlevel-version-)/, 'version.dll'],
  [/^(core-com-|downlevel-ole32-)/, 'ole32.dll'],
  [/^(core-shlwapi-|downlevel-shlwapi-)/, 'shlwapi.dll'],
  [/^(ntuser-|rtcore-ntuser-|core-string-l2-|core-stringansi-|downlevel-user32-)/, 'user32.dll'],
  [/^(shell-|shcore-)/, 'shell32.dll'],
];
const API_SET_NAME = /^(?:api|ext)-ms-win-(.+-l\d+-\d+-\d+)\.dll$/;

/** A set cuts across the old DLLs, so what its host lacks is sought in these. */
export const API_SET_FALLBACKS = ['kernel32.dll', 'ntdll.dll', 'advapi32.dll', 'user32.dll'];

/** KnownDLLs: no copy beside a program takes their place. */
const KNOWN_DLLS = 'ntdll kernel32 advapi32 msvcrt ucrtbase user32 gdi32 ole32 oleaut32 shell32 shlwapi version';

/** Every Windows has these. An import from one that is not built here links, as any unknown import does. */
const OTHER_WINDOWS_DLLS = `
  activeds avicap32 avifil32 avrt bcrypt bcryptprimitives bthprops cabinet cfgmgr32 combase comctl32 comdlg32
  credui crtdll crypt32 cryptbase cryptnet cryptui d2d1 d3d11 d3d9 dbgeng dbghelp ddraw dhcpcsvc dinput dinput8 dnsapi
  dsound dwmapi dwrite dxgi dxva2 esent fltlib fwpuclnt gdiplus glu32 hid httpapi imagehlp imm32 iphlpapi ktmw32 lz32
  mapi32 mf mfc42 mfc42u mfplat mfreadwrite mlang mpr msacm32 mscms msi msimg32 mssign32 msvcirt msvcp60 msvfw32
  mswsock ncrypt netapi32 normaliz ntdsapi odbc32 odbccp32 oleacc oledlg olepro32 opengl32 pdh powrprof propsys psapi
  rasapi32 rpcrt4 rstrtmgr secur32 sensapi setupapi sfc shcore shfolder snmpapi sspicli tapi32 urlmon userenv usp10
  uxtheme wer wevtapi windowscodecs winhttp wininet winmm winscard winspool wintrust winusb wlanapi wldap32 ws2_32
  wsock32 wtsapi32 xmllite`;

const isListed = (list: string, name: string): boolean =>
  name !== '' && list.split(/\s+/).includes(name.toLowerCase().replace(/\.(dll|drv|cpl)$/, ''));

export const isKnownDll = (name: string): boolean => isListed(KNOWN_DLLS, name);
export const isWindowsDll = (name: string): boolean => isKnownDll(name) || isListed(OTHER_WINDOWS_DLLS, name);
/** A small number in place of a pointer to a name. */
export const isInteger = (pointer: number): boolean => pointer <= 0xffff;
export const isRooted = (name: string): boolean => /^([\\/]|.:)/.test(name);
export const hasPath = (name: string): boolean => /[\\/:]/.test(name);

/** Adds `.dll` to a name with no dot. A final dot says that the file has no extension. */
export function withExtension(name: string): string {
  let end = name.length;
  while (name[end - 1] === ' ' || name[end - 1] === '.') end--;
  const start = Math.max(name.lastIndexOf('\\'), name.lastIndexOf('/')) + 1;
  return name.includes('.', start) ? name.slice(0, end) : `${name.slice(0, end)}.dll`;
}

/** The DLL that serves an API set, or kernelbase; undefined for any other file name. */
export function apiSetHost(name: string): string | undefined {
  const lower = name.toLowerCase();
  const set = API_SET_NAME.exec(lower)?.[1];
  if (set === undefined) return lower === 'kernelbase.dll' ? 'kernel32.dll' : undefined;
  return API_SET_HOSTS.find(([family]) => family.test(set))?.[1] ?? 'kernel32.dll';
}

/** The file that an import descriptor or a LoadLibrary call means. */
export function canonicalName(name: string): string {
  const file = withExtension(name);
  return apiSetHost(file) ?? file;
}
