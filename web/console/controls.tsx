import { messageOf } from '../common/http.js';
import { changeView, LOCAL_ZONE, view } from './view.js';

export function Failure({ error }: { error: unknown }) {
  return error === undefined ? null : (
    <p class="error" role="alert">
      {messageOf(error)}
    </p>
  );
}

interface SwitchProps<T> {
  label: string;
  choices: [value: T, label: string][];
  value: T;
  onChange: (value: T) => void;
}

/** A few buttons side by side, of which one is pressed. */
export function Switch<T>({ label, choices, value, onChange }: SwitchProps<T>) {
  return (
    <div class="switch" role="group" aria-label={label}>
      {choices.map(([choice, text]) => (
        <button key={text} type="button" aria-pressed={choice === value} onClick={() => onChange(choice)}>
          {text}
        </button>
      ))}
    </div>
  );
}

const ZONES = [LOCAL_ZONE, 'UTC', ...Intl.supportedValuesOf('timeZone')];

export function ZoneSelect() {
  const { zone } = view.use();
  return (
    <select
      class="zone"
      aria-label="Time zone"
      title={zone}
      value={zone}
      onChange={({ currentTarget }) => changeView({ zone: currentTarget.value })}
    >
      {[...new Set([...ZONES, zone])].map((name) => (
        <option key={name} value={name}>
          {name === LOCAL_ZONE && name !== 'UTC' ? 'Local' : name}
        </option>
      ))}
    </select>
  );
}
