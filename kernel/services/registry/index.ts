import { hiveServices } from './hives.js';
import { keyServices } from './keys.js';
import { keyNotificationServices } from './notifications.js';
import { valueServices } from './values.js';

export const registryServices = [...keyServices, ...valueServices, ...hiveServices, ...keyNotificationServices];
