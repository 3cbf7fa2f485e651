// CryptoAPI's providers, and the algorithms that each offers.

export const enum Alg {
  DssSign = 0x2200,
  RsaSign = 0x2400,
  Des = 0x6601,
  Rc2,
  TripleDes,
  TwoKeyDes = 0x6609,
  Aes128 = 0x660e,
  Aes192,
  Aes256,
  Rc4 = 0x6801,
  Md2 = 0x8001,
  Md4,
  Md5,
  Sha1,
  Mac,
  ShaMd5 = 0x8008,
  Hmac,
  Sha256 = 0x800c,
  Sha384,
  Sha512,
  RsaExchange = 0xa400,
  DhStored = 0xaa01,
  DhEphemeral,
}

/** The lengths are in bits, less those of parity. */
export type Offer = [id: Alg, name: string, usual: number, least?: number, most?: number];

const SHA1_AND_MD5: Offer[] = [
  [Alg.Sha1, 'SHA-1', 160],
  [Alg.Md5, 'MD5', 128],
];
const HASHES: Offer[] = [
  ...SHA1_AND_MD5,
  [Alg.Md2, 'MD2', 128],
  [Alg.Md4, 'MD4', 128],
  [Alg.ShaMd5, 'SSL3 SHAMD5', 288],
  [Alg.Mac, 'MAC', 0],
  [Alg.Hmac, 'HMAC', 0],
];
const BASE: Offer[] = [
  [Alg.Rc2, 'RC2', 40, 40, 56],
  [Alg.Rc4, 'RC4', 40, 40, 56],
  [Alg.Des, 'DES', 56],
  ...HASHES,
  [Alg.RsaSign, 'RSA_SIGN', 512, 384, 16384],
  [Alg.RsaExchange, 'RSA_KEYX', 512, 384, 1024],
];
const STRONG_CIPHERS: Offer[] = [
  [Alg.Rc2, 'RC2', 128, 40, 128],
  [Alg.Rc4, 'RC4', 128, 40, 128],
  [Alg.Des, 'DES', 56],
  [Alg.TwoKeyDes, '3DES TWO KEY', 112],
  [Alg.TripleDes, '3DES', 168],
];
const STRONG: Offer[] = [
  ...STRONG_CIPHERS,
  ...HASHES,
  [Alg.RsaSign, 'RSA_SIGN', 1024, 384, 16384],
  [Alg.RsaExchange, 'RSA_KEYX', 1024, 384, 16384],
];
const AES: Offer[] = [
  ...STRONG,
  [Alg.Aes128, 'AES-128', 128],
  [Alg.Aes192, 'AES-192', 192],
  [Alg.Aes256, 'AES-256', 256],
  [Alg.Sha256, 'SHA-256', 256],
  [Alg.Sha384, 'SHA-384', 384],
  [Alg.Sha512, 'SHA-512', 512],
];
const DSS: Offer[] = [...SHA1_AND_MD5, [Alg.DssSign, 'DSA_SIGN', 1024, 512, 1024]];

export const PROVIDER_TYPES: [type: number, name: string][] = [
  [1, 'RSA Full (Signature and Key Exchange)'],
  [3, 'DSS Signature'],
  [12, 'RSA SChannel'],
  [13, 'DSS Signature with Diffie-Hellman Key Exchange'],
  [24, 'RSA Full and AES'],
];

/** The first of a type is its default. */
export const PROVIDERS: [type: number, name: string, offers: Offer[]][] = [
  [1, 'Microsoft Strong Cryptographic Provider', STRONG],
  [1, 'Microsoft Base Cryptographic Provider v1.0', BASE],
  [1, 'Microsoft Enhanced Cryptographic Provider v1.0', STRONG],
  [3, 'Microsoft Base DSS Cryptographic Provider', DSS],
  [12, 'Microsoft RSA SChannel Cryptographic Provider', STRONG],
  [13, 'Microsoft Enhanced DSS and Diffie-Hellman Cryptographic Provider', [...STRONG_CIPHERS, ...DSS]],
  [24, 'Microsoft Enhanced RSA and AES Cryptographic Provider (Prototype)', AES],
  [24, 'Microsoft Enhanced RSA and AES Cryptographic Provider', AES],
];
