// The six stages of a launch, and the machine as each of their steps left it.
import { useLayoutEffect, useState } from 'preact/hooks';
import type { StepSummary } from '../../worker/story.js';
import { useQuery, useWorkbench } from '../hooks.js';
import { AddressMap } from '../structures/address-map.js';
import { StructureTree } from '../structures/structure-tree.js';
import { Check, Choice, IconButton, Pane } from '../widgets/controls.js';
import { StepList } from './step-list.js';

function Story({ step, steps, launch }: { step: StepSummary | undefined; steps: StepSummary[]; launch: number }) {
  const { store } = useWorkbench();
  if (!step)
    return (
      <div class="story">
        <h3>Choose a step</h3>
        <p class="dim">The machine goes back, or on, to just after it, and the fields that it wrote are marked.</p>
      </div>
    );
  const number = steps.indexOf(step);
  const [previous, next] = [steps[number - 1], steps[number + 1]];
  return (
    <div class="story">
      <header>
        <h3>{step.id}</h3>
        <span class="dim">{`Stage ${step.stage}, step ${number + 1} of ${steps.length}`}</span>
        {!step.applied && <span class="badge">does not apply</span>}
        <div class="tools">
          <IconButton
            icon="next"
            isMirrored
            label="Previous step"
            disabled={!previous}
            onClick={() => store.goToStep({ launch, step: previous.id })}
          />
          <IconButton
            icon="next"
            label="Next step"
            disabled={!next}
            onClick={() => store.goToStep({ launch, step: next.id })}
          />
        </div>
      </header>
      <p>{step.sentence}</p>
    </div>
  );
}

function Writes({ step }: { step: StepSummary | undefined }) {
  const { snapshot } = useWorkbench();
  const [isBrief, setBrief] = useState(true);
  // Each step starts with its own writes open.
  const [opened, setOpened] = useState<Record<string, boolean>>({});
  useLayoutEffect(() => setOpened({}), [snapshot?.events]);
  const rows = useQuery('stepTree', opened, isBrief);
  const legend =
    step?.applied &&
    step.pid === snapshot?.pid &&
    (step.wrote.length > 0 ? (
      <span class="badge written">written by this step</span>
    ) : (
      <span class="dim">This step wrote none of these</span>
    ));
  return (
    <Pane
      title="Structures"
      tools={
        <>
          {legend}
          <Check label="All fields" checked={!isBrief} onChange={(all) => setBrief(!all)} />
        </>
      }
    >
      <StructureTree
        rows={rows ?? []}
        empty={rows && 'The process does not exist yet.'}
        onToggle={(path, isOpen) => setOpened({ ...opened, [path]: isOpen })}
      />
    </Pane>
  );
}

export function CreationView() {
  const { store, snapshot } = useWorkbench();
  const launches = useQuery('launches') ?? [];
  const hasBegun = ({ pid, firstEvent }: (typeof launches)[0]): boolean =>
    pid === snapshot?.pid && firstEvent < snapshot.events;
  const launch = snapshot?.step?.launch ?? Math.max(launches.findLastIndex(hasBegun), 0);
  const steps = useQuery('steps', launch) ?? [];
  const failure = launches[launch]?.failure;
  const step = steps.find(({ id }) => id === snapshot?.step?.step);

  /** To the same step of it, so that two launches can be compared. */
  async function goToLaunch(other: number): Promise<void> {
    const theirs = (await store.client.call('steps', other)) ?? [];
    await store.goToStep({
      launch: other,
      step: (theirs.find(({ id }) => id === step?.id) ?? theirs[theirs.length - 1]).id,
    });
  }
  const choice = (
    <Choice
      label="Launch"
      value={String(launch)}
      options={launches.map(({ name, pid, failure }, index) => [
        String(index),
        `${index + 1} of ${launches.length}: ${name} ${failure ? '(failed)' : pid}`,
      ])}
      onChoose={(index) => store.attempt(goToLaunch(Number(index)))}
    />
  );
  return (
    <div class="panes creation">
      <Pane title="Steps" heading={choice}>
        <StepList launch={launch} steps={steps} current={step} />
        {failure && <p class="failure">This launch fails: {failure}</p>}
      </Pane>
      <div class="panes step">
        <Story step={step} steps={steps} launch={launch} />
        <Writes step={step} />
      </div>
      <Pane title="Address space">
        <AddressMap />
      </Pane>
    </div>
  );
}
