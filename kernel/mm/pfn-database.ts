// The PFN database: an MMPFN for each frame of RAM, and the lists of those that no page table maps.
// An entry of zeros is that of a zeroed frame, so boot writes none. For the same reason that list has a count but no links.
import { PAGE_SHIFT, PAGE_SIZE, type PhysicalMemory, RAM_START } from '../../emulator/physical-memory.js';
import { GLOBALS } from '../layouts/globals.js';
import { MMPFN, MMPFNLIST } from '../layouts/index.js';
import { BugCheck } from '../rtl/bug-check.js';
import { alignUp } from '../rtl/struct.js';
import { PFN_DATABASE } from './constants.js';

export enum PageLocation {
  Zeroed,
  Free,
  Standby,
  Modified,
  Active = 6,
}

// Every page fault comes here, so entries are reached as words of physical memory. These are indexes of words.
const [FLINK, PTE_ADDRESS, BLINK, SHARE_COUNT, FLAGS, PTE_FRAME] = (
  ['Flink', 'PteAddress', 'Blink', 'ShareCount', 'PageLocation', 'PteFrame'] as const
).map((field) => MMPFN.offsetOf(field) / 4);
const [TOTAL, NAME, FIRST, LAST] = (['Total', 'ListName', 'Flink', 'Blink'] as const).map(
  (field) => MMPFNLIST.offsetOf(field) / 4,
);
const ENTRY_WORDS = MMPFN.size / 4;
const END_OF_LIST = -1;

/** Bits of FLAGS. The one color is for a frame that is, or last was, at its page's home. */
export const PFN_MODIFIED = 0x1;
export const PFN_PROTOTYPE = 0x8;
export const PFN_AT_HOME = 0x10;
const LOCATION_SHIFT = 8;
const LOCATION_MASK = 7;
const KEPT_FLAGS = (1 << LOCATION_SHIFT) - 1;
const REFERENCED_ONCE = 0x10000;
const ACTIVE = (PageLocation.Active << LOCATION_SHIFT) | REFERENCED_ONCE;

/** The virtual address of a frame's entry. */
export const pfnAddress = (frame: number): number => PFN_DATABASE + (frame >>> PAGE_SHIFT) * MMPFN.size;

/** A frame goes by its physical address. */
export class PfnDatabase {
  /** The frames that hold the entries. */
  readonly start: number;
  readonly pages: number;
  private readonly words: Int32Array;
  private readonly heads: number;
  private readonly availablePages: number;

  /** It lies under `top`, and leaves the frames from there up to boot. Both parameters are physical addresses. */
  constructor({ words, bytes }: PhysicalMemory, top: number, globals: number) {
    this.words = words;
    this.pages = alignUp(pfnAddress(bytes.length) - pfnAddress(RAM_START), PAGE_SIZE) / PAGE_SIZE;
    this.start = top - this.pages * PAGE_SIZE;
    this.heads = (globals + GLOBALS.offsetOf('MmZeroedPageListHead')) / 4;
    this.availablePages = (globals + GLOBALS.offsetOf('MmAvailablePages')) / 4;
    for (let list = PageLocation.Zeroed; list <= PageLocation.Modified; list++) {
      words[this.head(list) + NAME] = list;
      words[this.head(list) + FIRST] = words[this.head(list) + LAST] = END_OF_LIST;
    }
    this.recount(PageLocation.Zeroed, (this.start - RAM_START) / PAGE_SIZE);
  }

  /** Zeroed, free or on standby. */
  get available(): number {
    return this.words[this.availablePages];
  }

  count(list: PageLocation): number {
    return this.words[this.head(list) + TOTAL];
  }

  recount(list: PageLocation, change: number): void {
    this.words[this.head(list) + TOTAL] += change;
    if (list <= PageLocation.Standby) this.words[this.availablePages] += change;
  }

  /** 0 if the list is empty. */
  first(list: PageLocation): number {
    const page = this.words[this.head(list) + FIRST];
    return page === END_OF_LIST ? 0 : page << PAGE_SHIFT;
  }

  locationOf(frame: number): PageLocation {
    return (this.words[this.entry(frame) + FLAGS] >>> LOCATION_SHIFT) & LOCATION_MASK;
  }

  has(frame: number, flag: number): boolean {
    return (this.words[this.entry(frame) + FLAGS] & flag) !== 0;
  }

  /** Takes a frame off its list, for one page table entry. */
  activate(frame: number, flags: number): void {
    const entry = this.entry(frame);
    this.unlink(frame);
    this.words[entry + FLINK] = this.words[entry + PTE_ADDRESS] = this.words[entry + PTE_FRAME] = 0;
    this.words[entry + SHARE_COUNT] = 1;
    this.words[entry + FLAGS] = ACTIVE | flags;
  }

  /** Says which entry, in which table, maps a frame that is not shared. A run of frames has a run of entries. */
  setOwner(frame: number, pteAddress: number, table: number, pages = 1): void {
    const { words } = this;
    for (let entry = this.entry(frame), page = 0; page < pages; page++, entry += ENTRY_WORDS) {
      words[entry + PTE_ADDRESS] = pteAddress + 4 * page;
      words[entry + PTE_FRAME] = table >>> PAGE_SHIFT;
      words[entry + SHARE_COUNT] = 1;
      words[entry + FLAGS] |= ACTIVE;
    }
  }

  /** One more page table maps a section's frame. */
  share(frame: number): void {
    const entry = this.entry(frame);
    if (this.locationOf(frame) === PageLocation.Active) this.words[entry + SHARE_COUNT]++;
    else this.activate(frame, this.words[entry + FLAGS] & KEPT_FLAGS);
  }

  /** One fewer does. After the last, the frame waits on a list for the next view. */
  unshare(frame: number, wasWritten: boolean): void {
    const entry = this.entry(frame);
    if (this.locationOf(frame) !== PageLocation.Active) throw corrupt(frame, 'is mapped, but on a list');
    if (wasWritten) this.words[entry + FLAGS] |= PFN_MODIFIED;
    if (--this.words[entry + SHARE_COUNT] > 0) return;
    this.link(frame, this.has(frame, PFN_MODIFIED) ? PageLocation.Modified : PageLocation.Standby, false);
  }

  /** A frame that was at home goes last, so that its page may have it again. */
  free(frame: number): void {
    const location = this.locationOf(frame);
    if (location <= PageLocation.Free) throw corrupt(frame, 'is in use, but said to be free');
    if (location !== PageLocation.Active) this.unlink(frame);
    this.words[this.entry(frame) + FLAGS] &= PFN_AT_HOME;
    this.link(frame, PageLocation.Free, !this.has(frame, PFN_AT_HOME));
  }

  private link(frame: number, list: PageLocation, atHead: boolean): void {
    const { words } = this;
    const [entry, head, page] = [this.entry(frame), this.head(list), frame >>> PAGE_SHIFT];
    const next = atHead ? words[head + FIRST] : END_OF_LIST;
    const previous = atHead ? END_OF_LIST : words[head + LAST];
    words[entry + FLINK] = next;
    words[entry + BLINK] = previous;
    words[entry + FLAGS] = (words[entry + FLAGS] & KEPT_FLAGS) | (list << LOCATION_SHIFT);
    words[this.forwardLink(previous, head)] = words[this.backLink(next, head)] = page;
    this.recount(list, 1);
  }

  private unlink(frame: number): void {
    const { words } = this;
    const list = this.locationOf(frame);
    if (list > PageLocation.Modified) throw corrupt(frame, 'is on a list, but said to be in use');
    this.recount(list, -1);
    if (list === PageLocation.Zeroed) return;
    const entry = this.entry(frame);
    const toThis = this.forwardLink(words[entry + BLINK], this.head(list));
    const backToThis = this.backLink(words[entry + FLINK], this.head(list));
    if (words[toThis] !== frame >>> PAGE_SHIFT || words[backToThis] !== words[toThis])
      throw corrupt(frame, 'its neighbours on the list do not lead to');
    words[toThis] = words[entry + FLINK];
    words[backToThis] = words[entry + BLINK];
  }

  private forwardLink(page: number, head: number): number {
    return page === END_OF_LIST ? head + FIRST : this.entry(page * PAGE_SIZE) + FLINK;
  }

  private backLink(page: number, head: number): number {
    return page === END_OF_LIST ? head + LAST : this.entry(page * PAGE_SIZE) + BLINK;
  }

  private head(list: PageLocation): number {
    return this.heads + (list * MMPFNLIST.size) / 4;
  }

  private entry(frame: number): number {
    if (frame < RAM_START || frame >= this.words.length * 4) throw corrupt(frame, 'RAM does not have');
    return (this.start >>> 2) + ((frame - RAM_START) >>> PAGE_SHIFT) * ENTRY_WORDS;
  }
}

const corrupt = (frame: number, problem: string): BugCheck =>
  new BugCheck('PFN_LIST_CORRUPT', pfnAddress(frame), `is the MMPFN of a frame that ${problem}`);
