import { systemInformationServices } from './information.js';
import { sessionServices } from './session.js';
import { topologyServices } from './topology.js';

export const systemServices = [...systemInformationServices, ...topologyServices, ...sessionServices];
