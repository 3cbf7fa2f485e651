export { readObjectAttributes } from '../../../kernel/services/files/names.js';
