// RC4. Its state is the permutation, followed by the two indexes.

export function startRc4(key: Uint8Array): Uint8Array {
  const state = Uint8Array.from({ length: 258 }, (_, index) => (index < 256 ? index : 0));
  for (let i = 0, j = 0; i < 256; i++) {
    j = (j + state[i] + key[i % key.length]) & 0xff;
    [state[i], state[j]] = [state[j], state[i]];
  }
  return state;
}

export function applyRc4(state: Uint8Array, data: Uint8Array): Uint8Array {
  return data.map((byte) => {
    const i = ++state[256] & 0xff;
    state[257] += state[i];
    const j = state[257];
    [state[i], state[j]] = [state[j], state[i]];
    return byte ^ state[(state[i] + state[j]) & 0xff];
  });
}
