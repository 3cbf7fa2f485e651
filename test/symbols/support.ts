import { bytesSource } from '../../images/bytes.js';
import { DebugInfo } from '../../images/debug/debug-info.js';
import { readImage } from '../../images/pe-image.js';

export function openDebugInfo(exe, pdb = undefined) {
  const [image, warnings] = [readImage(bytesSource(exe)), []];
  const info = new DebugInfo(
    image,
    () => pdb && bytesSource(pdb),
    (warning) => warnings.push(warning),
  );
  return { image, info, warnings };
}
