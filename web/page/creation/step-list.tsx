// A launch's steps under their stages. Selecting one takes the machine there.
import { useState } from 'preact/hooks';
import type { StepSummary } from '../../worker/story.js';
import { classes } from '../format.js';
import { useWorkbench } from '../hooks.js';
import { List, type Row } from '../widgets/list.js';

interface Item {
  step: StepSummary;
  /** The heading of the stage that the step begins. */
  isHeading: boolean;
}

export function StepList({
  launch,
  steps,
  current,
}: {
  launch: number;
  steps: StepSummary[];
  current: StepSummary | undefined;
}) {
  const { store, snapshot } = useWorkbench();
  /** The selection runs ahead of the machine, so that a held key does not wait for each replay. */
  const [wanted, want] = useState<StepSummary>();
  const items = steps.flatMap((step, index): Item[] => [
    ...(step.stage === steps[index - 1]?.stage ? [] : [{ step, isHeading: true }]),
    { step, isHeading: false },
  ]);
  const selected = items.findIndex(({ step, isHeading }) => !isHeading && step.id === (wanted ?? current)?.id);

  async function select(index: number): Promise<void> {
    const passesHeading = items[index].isHeading && index > 0 && index === selected - 1;
    const { step } = items[passesHeading ? index - 1 : index];
    want(step);
    await store.goToStep({ launch, step: step.id });
    want((latest) => (latest === step ? undefined : latest));
  }

  function row({ step, isHeading }: Item): Row {
    const { id, stage, stageTitle, applied, wrote, index, sentence } = step;
    if (isHeading)
      return {
        class: 'stage',
        cells: (
          <>
            <span class="number">{stage}</span>
            <span>{stageTitle}</span>
          </>
        ),
      };
    return {
      class: classes({ skipped: !applied, done: index < (snapshot?.events ?? 0) }),
      title: sentence,
      cells: (
        <>
          <span class="dot" />
          <span class="mono">{id}</span>
          <span class="dim wrote">{applied ? wrote[0]?.split(' ')[0] : 'skipped'}</span>
        </>
      ),
    };
  }
  return (
    <List
      label="Steps"
      class="steps"
      count={items.length}
      row={(index) => row(items[index])}
      selected={selected}
      onSelect={select}
    />
  );
}
