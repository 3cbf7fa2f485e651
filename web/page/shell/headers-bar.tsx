// The header fields that steer process creation. Edits are made to a copy of the file, as by `minint image`.
import { useState } from 'preact/hooks';
import type { HeaderEdits } from '../../../images/edit.js';
import { hex, printable } from '../../../kernel/rtl/format.js';
import { isProgramName } from '../files.js';
import { useLatest, useWorkbench } from '../hooks.js';
import { Check, Choice } from '../widgets/controls.js';
import { asNumber, TextField } from '../widgets/text-field.js';

const NUMBERS = [
  ['processAffinityMask', 'Affinity mask'],
  ['sizeOfStackReserve', 'Stack reserve'],
  ['sizeOfStackCommit', 'Stack commit'],
  ['win32VersionValue', 'Win32VersionValue'],
] as const;
const LARGEST_DWORD = 0xffffffff;

export function HeadersBar() {
  const { store, projects, project, example, run } = useWorkbench();
  const [chosen, choose] = useState<string>();
  const [original, setOriginal] = useState<Required<HeaderEdits>>();
  const images = Object.keys(project?.files ?? {}).filter((name) => name === project?.program || isProgramName(name));
  const image = [chosen, example?.flagged, project?.program].find((name) => name && images.includes(name)) ?? '';
  useLatest(`${run} ${image}`, async () =>
    setOriginal(project?.files[image] && (await store.client.call('headersOf', project.files[image]))),
  );
  if (!project) return null;

  const { [image]: edits, ...others } = project.edits;
  const headers = original && { ...original, ...edits };
  function edit(changes: HeaderEdits): void {
    const differences = Object.entries({ ...edits, ...changes }).filter(
      ([field, value]) => value !== original?.[field as keyof HeaderEdits],
    );
    projects.change({
      edits: differences.length > 0 ? { ...others, [image]: Object.fromEntries(differences) } : others,
    });
  }
  return (
    <section class="bar headers-bar" aria-label="Header flags">
      <Choice
        label="Headers of"
        value={image}
        options={images.map((name) => [name, printable(name)])}
        onChoose={choose}
      />
      {headers && (
        <Check
          label="UP_SYSTEM_ONLY"
          checked={headers.upSystemOnly}
          onChange={(upSystemOnly) => edit({ upSystemOnly })}
        />
      )}
      {headers &&
        NUMBERS.map(([field, label]) => (
          <TextField
            key={field}
            label={label}
            class={edits?.[field] === undefined ? 'mono' : 'mono written'}
            width={10}
            value={`0x${hex(headers[field], 1)}`}
            onCommit={asNumber(0, LARGEST_DWORD, (value) => edit({ [field]: value }))}
          />
        ))}
      {!headers && <span class="dim">This file has none.</span>}
      <button type="button" disabled={!edits} onClick={() => projects.change({ edits: others })}>
        Reset
      </button>
    </section>
  );
}
