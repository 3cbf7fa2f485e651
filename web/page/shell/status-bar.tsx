// Where the machine stands and why, or what has just gone wrong.
import { classes, formatCount, formatTime } from '../format.js';
import { useWorkbench } from '../hooks.js';

export function StatusBar() {
  const { snapshot, complaint, problem, isLoading } = useWorkbench();
  const text = complaint ?? (isLoading ? 'Starting…' : problem ? 'Nothing is running' : snapshot?.status);
  const isTrouble = complaint !== undefined || (!isLoading && snapshot?.isTrouble);
  return (
    <footer class="bar status-bar">
      <span class={classes({ lamp: true, running: isLoading || snapshot?.isRunning, trouble: isTrouble })} />
      <output class={classes({ trouble: isTrouble })} aria-label="Status" title={text}>
        {text}
      </output>
      {snapshot && (
        <div class="tools position">
          {snapshot.inputs.length > 0 && (
            <span
              class="badge written"
              title={`Each replay repeats these, and Restart drops them:\n${snapshot.inputs.join('\n')}`}
            >
              {snapshot.inputs.length} of your inputs in force
            </span>
          )}
          <span>{formatCount(snapshot.instructions)} instructions</span>
          <span>{formatCount(snapshot.events)} events</span>
          <span title="Virtual time since boot">{formatTime(snapshot.time)}</span>
        </div>
      )}
    </footer>
  );
}
