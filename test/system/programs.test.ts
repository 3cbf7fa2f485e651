// Real programs from every common compiler. The expected results are those of Wine.
import { createHmac } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { minint } from '../support/cli.js';
import { install, md5, NUMBERS } from './programs/install.js';

/** A throwaway Ed25519 public key, and a message signed with it. */
const KEY = `mDMEXgvhABYJKwYBBAHaRw8BAQdAi8+uCwVLNrU0XYsaRJcIvh07pesAnr77EtT7MBluoLq0BFRlc3SIkAQTFggAOBYhBPM7
7fUB3TvH0drepzdsW5z22wyTBQJeC+EAAhsDBQsJCAcCBhUKCQgLAgQWAgMBAh4BAheAAAoJEDdsW5z22wyTMQYBAMkwOX69
QbdrcWd04O6nIetsHC96nv/yKAKOoJuozjMCAP9paiKePgm9cHRPLJFj0IuboUzRFvlbewPdx9lsnKiSBQ==`;
const SIGNED = `kA0DAAgWN2xbnPbbDJMBywxiAF4NMoBoZWxsbwqIdQQAFggAHRYhBPM77fUB3TvH0drepzdsW5z22wyTBQJeDTKAAAoJEDds
W5z22wyTRlEA/R9D9FPFgBvWhA45fc3d1sykGVXLYJZVhIo42uQgdeO5AQDJebEUNhIsE1WxKCfYSlfJcgfcPmFcKvbxVXUh
W2qwDA==`;

test('hmac256 (MinGW) signs a file', () => {
  const expected = createHmac('sha256', 'key').update(NUMBERS).digest('hex');
  expect(install('hmac256').run('hmac256.exe key n.txt').stdout).toContain(expected);
});

test('dumpsexp (MinGW) reads standard input', () => {
  expect(install('dumpsexp').run('dumpsexp.exe', { input: '(3:abc(1:x))' }).stdout).toContain('28 33 3a 61 62 63');
});

test('gzip (MinGW) compresses a file', () => {
  expect(md5(install('gzip').run('gzip.exe -9nc n.txt').bytes)).toBe('dbfd3d0a34aef2cf');
});

test('gzip (MinGW) expands a pipe', () => {
  expect(
    install('gzip')
      .run('gzip.exe -dc', { input: gzipSync(NUMBERS) })
      .bytes.toString(),
  ).toBe(NUMBERS);
});

test('optipng (MinGW, packed with UPX) rewrites a picture', () => {
  const { run, read } = install('optipng');
  run('optipng.exe -quiet -force -i1 -out o.png test.png');
  expect(md5(read('o.png'))).toBe('382874eb0e5acc43');
});

test('optipng, unpacked, has readable strings and writes the same picture', () => {
  const { run, read, cwd } = install('optipng');
  minint(['dump', '--kind', 'image', '--at', 'unpacked', '-o', 'plain.exe', 'optipng.exe'], { cwd });
  expect([read('optipng.exe'), read('plain.exe')].map((file) => file.includes('Cosmin Truta'))).toEqual([false, true]);
  run('plain.exe -quiet -force -i1 -out o.png test.png');
  expect(md5(read('o.png'))).toBe('382874eb0e5acc43');
});

test('gpg-error (MinGW, one DLL) explains a code', () => {
  expect(install('gpg-error').run('gpg-error.exe 58').stdout).toContain(
    'GPG_ERR_NO_DATA) = (Unspecified source, No data)',
  );
});

test('mpicalc (MinGW, two DLLs) raises to a power', () => {
  expect(install('mpicalc').run('mpicalc.exe', { input: '2 0100 0FFFFFFFB ^ p\n' }).stdout).toContain('05F5E1');
});

test('gpgv (MinGW) verifies a signature', () => {
  const { run } = install('gpgv', {
    'key.gpg': Buffer.from(KEY, 'base64'),
    'hello.gpg': Buffer.from(SIGNED, 'base64'),
  });
  expect(run('gpgv.exe --keyring ./key.gpg --status-fd 1 hello.gpg').stdout).toContain('GOODSIG 376C5B9CF6DB0C93 Test');
});

test('t32 (MSVC 2010) starts a child in a job', () => {
  const { cwd, run, read } = install('t32');
  const launcher = Buffer.concat([read('t32.exe'), Buffer.from('#!gzip.exe -nc\nPK\x05\x06'), Buffer.alloc(18)]);
  writeFileSync(join(cwd, 'l.exe'), launcher);
  expect(md5(gunzipSync(run('l.exe').bytes))).toBe(md5(launcher));
});

test('7za (MSVC 6 C++) makes an archive on several threads', () => {
  const { run, read } = install('7za');
  run('7za.exe a -mtm=off o.7z n.txt');
  expect(md5(read('o.7z'))).toBe('b4c71074621d5551');
});

test('7za (MSVC 6 C++) catches its own exception', () => {
  expect(install('7za').run('7za.exe nonsense', { status: 7 }).stderr).toContain('Unsupported command');
});

test('rg (Rust) searches a folder on two threads', () => {
  expect(install('rg').run('rg.exe -c -j2 -g n.txt 7 .').stdout).toContain('n.txt:6878');
});

test('ISCC (Delphi, DLLs) builds an installer', () => {
  const { run, read } = install('iscc', { 'a.iss': '[Setup]\nAppName=A\nAppVersion={#6*7}\nCreateAppDir=no\n' });
  run('ISCC.exe /Q a.iss');
  expect(md5(read('Output/mysetup.exe'))).toBe('e5e36cccb7b72ea6');
});

test('esbuild (Go) minifies TypeScript', () => {
  const { run } = install('esbuild');
  expect(run('esbuild.exe --loader=ts --minify', { input: 'let x: number = 1+2\n' }).stdout).toBe('let x=3;\n');
});

test('node (MSVC) serves HTTP to itself', () => {
  const script = `const http = require('http');
    const server = http.createServer((request, reply) => reply.end(request.url)).listen(0, '127.0.0.1', () =>
      http.get({ host: '127.0.0.1', port: server.address().port, path: '/itself', agent: false }, (reply) =>
        reply.on('end', () => server.close()).pipe(process.stdout)));`;
  expect(install('node', { 'serve.js': script }).run('--env NODE_SKIP_PLATFORM_CHECK=1 node.exe serve.js').stdout).toBe(
    '/itself',
  );
});
