// The whole page takes dropped files.
import { useLayoutEffect, useState } from 'preact/hooks';
import { readDropped } from '../files.js';
import { useWorkbench } from '../hooks.js';

export function DropZone() {
  const { store, projects } = useWorkbench();
  /** A drag enters each element before it leaves the one before. */
  const [depth, setDepth] = useState(0);
  useLayoutEffect(() => {
    const listening = new AbortController();
    const on = (type: 'dragenter' | 'dragleave' | 'dragover' | 'drop', take?: (files: DataTransfer) => void): void => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        take?.(event.dataTransfer);
      };
      addEventListener(type, listener, { signal: listening.signal });
    };
    on('dragenter', () => setDepth((old) => old + 1));
    on('dragleave', () => setDepth((old) => Math.max(old - 1, 0)));
    on('dragover');
    on('drop', (dropped) => {
      setDepth(0);
      store.attempt(readDropped(dropped).then((files) => projects.addFiles(files)));
    });
    return () => listening.abort();
  }, [store, projects]);
  if (depth === 0) return null;
  return (
    <div class="drop-zone">
      <strong>Drop a program, with its DLLs and data files</strong>
      They stay in this browser.
    </div>
  );
}
