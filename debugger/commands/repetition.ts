// The part of a prompt that its front ends share.

const REPEATED = /^\s*([tp]-?|u|d[bwdpcq]|d[dpq]s)(?=\s|$)[^;]*$/i;

/** What an empty line means after this one: as in WinDbg, it repeats a step or a dump. */
export const repetitionOf = (line: string): string => REPEATED.exec(line)?.[1] ?? '';
