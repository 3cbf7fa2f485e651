// A value that can be typed over. The text is a draft until Enter, a move of the focus or any action takes it.
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { useWorkbench } from '../hooks.js';
import { messageOf } from '../store.js';

interface TextFieldProps {
  label: string;
  value: string;
  /** In characters. Without it, the field takes what room there is. */
  width?: number;
  class?: string;
  title?: string;
  disabled?: boolean;
  /** It throws, having changed nothing, if the text will not do. */
  onCommit(text: string): unknown;
}

export function TextField({ label, value, width, onCommit, ...rest }: TextFieldProps) {
  const { store } = useWorkbench();
  const [typed, setTyped] = useState<string>();
  const [isRefused, setRefused] = useState(false);
  const latest = useRef({ text: value, value, onCommit });
  Object.assign(latest.current, { value, onCommit });

  const draft = useMemo(
    () => async (): Promise<void> => {
      const { text, value, onCommit } = latest.current;
      try {
        if (text !== value) await onCommit(text);
        if (text === latest.current.text) setTyped(undefined);
      } catch (error) {
        setRefused(true);
        throw new Error(`${label}: ${messageOf(error)}`);
      }
    },
    [label],
  );
  useLayoutEffect(() => () => void store.drafts.drop(draft), [draft]);

  function edit(text: string | undefined): void {
    latest.current.text = text ?? value;
    setTyped(text);
    setRefused(false);
    if (text === undefined) store.drafts.drop(draft);
    else store.drafts.add(draft);
  }

  const commit = () => typed !== undefined && store.move(store.drafts.commit(draft));
  return (
    <label class={width ? 'field' : 'field elastic'}>
      <span>{label}</span>
      <input
        {...rest}
        value={typed ?? value}
        aria-invalid={isRefused}
        style={{ width: width && `calc(${width}ch + 14px)` }}
        spellcheck={false}
        autocomplete="off"
        onInput={({ currentTarget }) => edit(currentTarget.value)}
        onBlur={commit}
        onKeyDown={({ key }) => (key === 'Escape' ? edit(undefined) : key === 'Enter' && commit())}
      />
    </label>
  );
}

/** A commit for a whole number: decimal, or hexadecimal after 0x. */
export const asNumber =
  (lowest: number, highest: number, take: (value: number) => void) =>
  (text: string): void => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(text.trim()) ? Number(text) : Number.NaN;
    if (!(value >= lowest && value <= highest))
      throw new Error(`it must be a whole number from ${lowest} to ${highest}`);
    take(value);
  };
