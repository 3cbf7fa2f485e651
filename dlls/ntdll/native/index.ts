import type { Declaration } from '../../api/index.js';
import { rtlCreateUserThread } from '../system/create-thread.js';
import { dispatchers } from './dispatchers.js';

export const ntdllNative: Declaration[] = [...dispatchers, rtlCreateUserThread];
