// Telling a URL from a path, and turning a file's URL into one.
import { unimplemented } from '../../kernel/rtl/errors.js';
import { type Declaration, stdcall } from '../api/index.js';
import { E_INVALIDARG, E_POINTER, S_OK } from '../hresult.js';

const URLIS_URL = 0;
const URLIS_FILEURL = 3;
const URLIS_DIRECTORY = 5;
const URLIS_HASQUERY = 6;
/** One letter before a colon is a drive. */
const SCHEME = /^[a-z][a-z0-9+.-]+:/i;
const FILE_SCHEME = /^file:/i;
const TESTS: Record<number, RegExp | undefined> = {
  [URLIS_URL]: SCHEME,
  [URLIS_FILEURL]: FILE_SCHEME,
  [URLIS_DIRECTORY]: /[/\\]$/,
  [URLIS_HASQUERY]: /\?/,
};

function pathOf(url: string): string {
  const path = url
    .replace(FILE_SCHEME, '')
    .replace(/%([0-9a-f]{2})/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
    .replaceAll('/', '\\')
    .replace(/^\\\\localhost\\/i, '\\');
  return path
    .replace(/^\\*([a-z])[:|]/i, '$1:')
    .replace(/^\\{3}(?!\\)/, '\\')
    .replace(/^\\{4,}/, '\\\\');
}

export const urls: Declaration[] = [
  stdcall('BOOL UrlIs[AW](LPCTSTR pszUrl, DWORD UrlIs)', (_, url, question) => {
    const test = TESTS[question];
    if (!test) throw unimplemented(`the question ${question} about a URL`);
    return test.test(url ?? '');
  }),
  stdcall(
    'HRESULT PathCreateFromUrl[AW](LPCTSTR pszUrl, LPTSTR pszPath, _Inout_opt_ LPDWORD pcchPath, _Ignored_ DWORD dwFlags)',
    ({ memory, text }, url, buffer, length) => {
      if (!url || !buffer || !length.value || !FILE_SCHEME.test(url)) return E_INVALIDARG;
      const path = pathOf(url);
      const fits = path.length < length.value;
      if (fits) text.write(memory, buffer, path);
      length.value = fits ? path.length : path.length + 1;
      return fits ? S_OK : E_POINTER;
    },
  ),
];
