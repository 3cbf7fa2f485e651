// RtlCompressBuffer and its kin. XP has one format. The work is done on the host, so the workspace goes unused.
import { NtError } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { CHUNK_SIZE, chunksOf, compressChunk } from './lznt1.js';

const COMPRESSION_FORMAT_LZNT1 = 2;
const COMPRESSION_ENGINE_MAXIMUM = 0x100;
const WORKSPACE_SIZES = { standard: 0x8010, maximum: 0x10 };

function checkFormat(given: number): void {
  const format = given & 0xff;
  if (format < COMPRESSION_FORMAT_LZNT1) throw new NtError(status.STATUS_INVALID_PARAMETER);
  if (format > COMPRESSION_FORMAT_LZNT1) throw new NtError(status.STATUS_UNSUPPORTED_COMPRESSION);
}

function checkEngine(given: number): void {
  checkFormat(given);
  if (given >= 2 * COMPRESSION_ENGINE_MAXIMUM) throw new NtError(status.STATUS_NOT_SUPPORTED);
}

/** Returns how much it wrote of what follows `offset`. A short chunk that is not the last is filled with zeros. */
function decompress({ memory }: Call, target: number, room: number, data: Uint8Array, offset: number): number {
  let [start, done] = [-offset, 0];
  for (const chunk of chunksOf(data)) {
    if (start + CHUNK_SIZE > 0) {
      const bytes = chunk(Math.min(CHUNK_SIZE, room - start)).subarray(Math.max(-start, 0));
      memory.fill(target + done, start - done);
      memory.write(target + Math.max(start, 0), bytes);
      done = Math.max(start, 0) + bytes.length;
    }
    start += CHUNK_SIZE;
    if (start >= room || done >= room) break;
  }
  return done;
}

export const compression: Declaration[] = [
  stdcall(
    `NTSTATUS RtlGetCompressionWorkSpaceSize(USHORT CompressionFormatAndEngine, _Out_opt_ PULONG CompressBufferWorkSpaceSize,
      _Out_opt_ PULONG CompressFragmentWorkSpaceSize)`,
    (_, format, whole, fragment) => {
      checkEngine(format);
      whole.value = WORKSPACE_SIZES[format & COMPRESSION_ENGINE_MAXIMUM ? 'maximum' : 'standard'];
      fragment.value = CHUNK_SIZE;
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS RtlCompressBuffer(USHORT CompressionFormatAndEngine, PUCHAR UncompressedBuffer, ULONG UncompressedBufferSize,
      PUCHAR CompressedBuffer, ULONG CompressedBufferSize, _Ignored_ ULONG UncompressedChunkSize,
      _Out_ PULONG FinalCompressedSize, _Ignored_ PVOID WorkSpace)`,
    ({ memory }, format, source, size, target, room, result) => {
      checkEngine(format);
      let [done, isAllZeros] = [0, true];
      for (let at = 0; at < size; at += CHUNK_SIZE) {
        const chunk = memory.read(source + at, Math.min(CHUNK_SIZE, size - at));
        const bytes = compressChunk(chunk);
        if (done + bytes.length > room) return status.STATUS_BUFFER_TOO_SMALL;
        memory.write(target + done, bytes);
        done += bytes.length;
        isAllZeros &&= chunk.every((byte) => byte === 0);
      }
      if (done + 2 <= room) memory.setU16(target + done, 0);
      result.value = done;
      return isAllZeros ? status.STATUS_BUFFER_ALL_ZEROS : status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS RtlDecompressBuffer(USHORT CompressionFormat, PUCHAR UncompressedBuffer, ULONG UncompressedBufferSize,
      PUCHAR CompressedBuffer, ULONG CompressedBufferSize, _Out_ PULONG FinalUncompressedSize)`,
    (call, format, target, room, source, size, result) => {
      checkFormat(format);
      result.value = decompress(call, target, room, call.memory.read(source, size), 0);
      return status.STATUS_SUCCESS;
    },
  ),
  stdcall(
    `NTSTATUS RtlDecompressFragment(USHORT CompressionFormat, PUCHAR UncompressedFragment, ULONG UncompressedFragmentSize,
      PUCHAR CompressedBuffer, ULONG CompressedBufferSize, ULONG FragmentOffset, _Out_ PULONG FinalUncompressedSize,
      _Ignored_ PVOID WorkSpace)`,
    (call, format, target, room, source, size, offset, result) => {
      checkFormat(format);
      result.value = decompress(call, target, room, call.memory.read(source, size), offset);
      return status.STATUS_SUCCESS;
    },
  ),
];
