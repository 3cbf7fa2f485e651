// The part of des.js that is used. It comes with no types.
declare module 'des.js' {
  interface Algorithm {
    create(options: { type: 'encrypt' | 'decrypt'; key: Uint8Array; padding: false }): {
      update(data: Uint8Array): number[];
    };
  }
  export const DES: Algorithm;
  export const EDE: Algorithm;
}
