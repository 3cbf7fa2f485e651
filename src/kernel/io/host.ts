// Everything that a machine takes from, or gives to, the world outside it.

export interface Host {
  /** A line from minint itself, such as the text of a message box. */
  notice(text: string): void;
  /** Absent when random numbers come from the seed. */
  randomBytes?(length: number): Uint8Array;
}
