// The flags of process and thread creation, and STARTUPINFO's.

export const DEBUG_PROCESS = 0x1;
export const DEBUG_ONLY_THIS_PROCESS = 0x2;
export const CREATE_SUSPENDED = 0x4;
export const DETACHED_PROCESS = 0x8;
export const CREATE_NEW_CONSOLE = 0x10;
export const CREATE_NEW_PROCESS_GROUP = 0x200;
export const CREATE_UNICODE_ENVIRONMENT = 0x400;
export const CREATE_SEPARATE_WOW_VDM = 0x800;
export const CREATE_SHARED_WOW_VDM = 0x1000;
export const STACK_SIZE_PARAM_IS_A_RESERVATION = 0x10000;
export const EXTENDED_STARTUPINFO_PRESENT = 0x80000;
export const CREATE_BREAKAWAY_FROM_JOB = 0x1000000;
export const CREATE_DEFAULT_ERROR_MODE = 0x4000000;
export const ANY_DEBUG = DEBUG_PROCESS | DEBUG_ONLY_THIS_PROCESS;

export const STARTF_USESHOWWINDOW = 0x1;
export const STARTF_FORCEOFFFEEDBACK = 0x80;
export const STARTF_USESTDHANDLES = 0x100;

export const API_PORT = '\\Windows\\ApiPort';
/** The one request that a guest can make of csrss's port. */
export const BASEP_CREATE_PROCESS = 0x10000;

/** NtCreateProcessEx's flags. */
export const PROCESS_CREATE_FLAGS_BREAKAWAY = 0x1;
export const PROCESS_CREATE_FLAGS_NO_DEBUG_INHERIT = 0x2;
export const PROCESS_CREATE_FLAGS_INHERIT_HANDLES = 0x4;
