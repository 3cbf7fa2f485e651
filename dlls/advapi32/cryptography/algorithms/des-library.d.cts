interface Algorithm {
  create(options: { type: 'encrypt' | 'decrypt'; key: Uint8Array; padding: false }): {
    update(data: Uint8Array): number[];
  };
}

declare function load(): { DES: Algorithm; EDE: Algorithm };
export = load;
