import { opening } from './opening.js';
import { ports } from './ports.js';
import { transfers } from './transfers.js';

export const fileServices = [...opening, ...ports, ...transfers];
