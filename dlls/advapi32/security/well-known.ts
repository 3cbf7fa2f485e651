// The SIDs that mean the same on every machine, and this machine's accounts.
import { COMPUTER, COMPUTER_NAME, type Sid, USER, USER_NAME } from '../../../kernel/rtl/sid.js';

/** SID_NAME_USE. */
export const enum Use {
  User = 1,
  Group,
  Domain,
  Alias,
  WellKnownGroup,
}

export const NT_AUTHORITY = 'S-1-5';
export const BUILTIN = 'S-1-5-32';

/** In the order of WELL_KNOWN_SID_TYPE: the SID after "S-1-", its name in SDDL, and its name. A star is a domain. */
const ROWS = `0-0,,NULL SID; 1-0,WD,Everyone; 2-0,,LOCAL; 3-0,CO,CREATOR OWNER; 3-1,CG,CREATOR GROUP; 3-2,,CREATOR OWNER SERVER;
  3-3,,CREATOR GROUP SERVER; 5,,NT Pseudo Domain; 5-1,,DIALUP; 5-2,NU,NETWORK; 5-3,,BATCH; 5-4,IU,INTERACTIVE; 5-6,SU,SERVICE;
  5-7,AN,ANONYMOUS LOGON; 5-8,,PROXY; 5-9,ED,ENTERPRISE DOMAIN CONTROLLERS; 5-10,PS,SELF; 5-11,AU,Authenticated Users;
  5-12,RC,RESTRICTED; 5-13,,TERMINAL SERVER USER; 5-14,,REMOTE INTERACTIVE LOGON; 5-5; 5-18,SY,SYSTEM; 5-19,LS,LOCAL SERVICE;
  5-20,NS,NETWORK SERVICE; 5-32,,BUILTIN; 5-32-544,BA,Administrators; 5-32-545,BU,Users; 5-32-546,BG,Guests;
  5-32-547,PU,Power Users; 5-32-548,AO; 5-32-549,SO; 5-32-550,PO; 5-32-551,BO,Backup Operators; 5-32-552,RE,Replicator;
  5-32-554,RU; 5-32-555,RD,Remote Desktop Users; 5-32-556,NO,Network Configuration Operators; *-500,LA,Administrator;
  *-501,LG,Guest; *-502; *-512; *-513,,None; *-514; *-515; *-516; *-517; *-518; *-519; *-520; *-553`;

export const LOGON_IDS_TYPE = 21;
const FIRST_GROUP = 512;

export interface Account {
  sid: Sid;
  name: string;
  domain: string;
  use: Use;
}

export const WELL_KNOWN = ROWS.split(/;\s+/).map((row) => {
  const [rest, code, name] = row.split(',');
  const inDomain = rest.startsWith('*');
  return {
    sid: inDomain ? rest.replace('*', COMPUTER) : `S-1-${rest}`,
    relative: inDomain ? rest.slice(1) : '',
    code,
    name,
  };
});

function describe(sid: Sid, name: string, relative: string): Account {
  if (relative)
    return { sid, name, domain: COMPUTER_NAME, use: Number(relative.slice(1)) < FIRST_GROUP ? Use.User : Use.Group };
  if (sid === NT_AUTHORITY || sid === BUILTIN) return { sid, name, domain: name, use: Use.Domain };
  if (sid.startsWith(`${BUILTIN}-`)) return { sid, name, domain: 'BUILTIN', use: Use.Alias };
  return { sid, name, domain: sid.startsWith(NT_AUTHORITY) ? 'NT AUTHORITY' : '', use: Use.WellKnownGroup };
}

export const ACCOUNTS: Account[] = [
  { sid: USER, name: USER_NAME, domain: COMPUTER_NAME, use: Use.User },
  { sid: COMPUTER, name: COMPUTER_NAME, domain: COMPUTER_NAME, use: Use.Domain },
  ...WELL_KNOWN.filter(({ name }) => name).map(({ sid, name, relative }) => describe(sid, name, relative)),
];
