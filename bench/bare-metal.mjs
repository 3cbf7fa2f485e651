// usage: bare-metal.mjs unicorn IMAGE | bare-metal.mjs v86 IMAGE V86_FOLDER
// Runs an image made from bare.c on a peer, and prints its checksum and the kernel's milliseconds.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const MEMORY = 32 << 20;
const [peer, file, v86Folder] = process.argv.slice(2);
const image = readFileSync(file);
const received = [];
let began;

function receive(byte) {
  if (began === undefined) began = performance.now();
  else received.push(byte);
  if (received.length < 4) return;
  console.log(Buffer.from(received).toString('hex'), performance.now() - began);
  process.exit();
}

/** Unicorn at its fastest: flat memory, no instruction count, and no hook but the port's. */
async function unicorn() {
  const { default: koffi } = await import('koffi');
  const library = koffi.load('libunicorn.so.2');
  const call = (prototype, ...values) => {
    if (library.func(`int uc_${prototype}`)(...values) !== 0) throw new Error(`uc_${prototype} failed`);
  };
  const [X86, MODE_32, ALL, HOOK_INSTRUCTION, OUT] = [4, 4, 7, 2, 500];
  const result = new BigUint64Array(1);
  call('open(int, int, void *)', X86, MODE_32, result);
  const [handle] = result;
  call('mem_map(void *, uint64_t, size_t, int)', handle, 0, MEMORY, ALL);
  // The image is an ELF file whose first segment holds all its contents.
  const [entry, segment] = [24, 28].map((offset) => image.readUInt32LE(offset));
  const [start, address, size] = [4, 8, 16].map((offset) => image.readUInt32LE(segment + offset));
  call('mem_write(void *, uint64_t, void *, size_t)', handle, address, image.subarray(start), size);
  const type = koffi.pointer(koffi.proto('void', ['void *', 'uint32', 'int', 'uint32', 'void *']));
  const onOut = koffi.register((_handle, _port, _size, value) => receive(value), type);
  call(
    'hook_add(void *, void *, int, void *, void *, uint64_t, uint64_t, ...)',
    handle,
    result,
    HOOK_INSTRUCTION,
    onOut,
    null,
    1,
    0,
    'int',
    OUT,
  );
  call('emu_start(void *, uint64_t, uint64_t, uint64_t, size_t)', handle, entry, 0, 0, 0);
}

async function v86() {
  const { V86 } = await import(pathToFileURL(join(v86Folder, 'build/libv86.mjs')));
  const multiboot = { buffer: Uint8Array.from(image).buffer };
  const machine = new V86({
    wasm_path: join(v86Folder, 'build/v86.wasm'),
    memory_size: MEMORY,
    multiboot,
    autostart: true,
  });
  machine.add_listener('serial0-output-byte', receive);
}

await { unicorn, v86 }[peer]();
