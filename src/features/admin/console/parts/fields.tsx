import type { VNode } from 'preact';
import { useId } from 'preact/hooks';

interface FieldProps {
  readonly label: string;
  readonly value: string;
  readonly onInput: (value: string) => void;
  readonly error?: string;
  readonly hint?: string;
  readonly placeholder?: string;
  readonly kind?: 'words' | 'code' | 'lines' | 'password';
  readonly readOnly?: boolean;
  readonly autoFocus?: boolean;
}

export function Field({ label, value, onInput, error, hint, kind = 'code', ...rest }: FieldProps): VNode {
  const id = useId();
  const control = {
    ...rest,
    id,
    value,
    class: kind === 'words' ? undefined : 'mono',
    spellcheck: false,
    autocomplete: 'off',
    'aria-invalid': error !== undefined,
    'aria-describedby': `${id}-note`,
    onInput: (event: Event) => onInput((event.currentTarget as HTMLInputElement).value),
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {kind === 'lines' ? (
        <textarea rows={2} {...control} />
      ) : kind === 'password' ? (
        <input type="password" {...control} />
      ) : (
        <input type="text" {...control} />
      )}
      <small id={`${id}-note`} class={error ? 'error' : undefined}>
        {error ? error[0]!.toUpperCase() + error.slice(1) : hint}
      </small>
    </div>
  );
}

interface SwitchProps {
  readonly label: string;
  readonly checked: boolean;
  readonly onChange: (checked: boolean) => void;
  /** The label is then for screen readers alone. */
  readonly bare?: boolean;
}

export function Switch({ label, checked, onChange, bare }: SwitchProps): VNode {
  return (
    <button
      type="button"
      role="switch"
      class="switch"
      aria-checked={checked}
      aria-label={label}
      onClick={() => onChange(!checked)}
    >
      <i />
      {bare ? null : label}
    </button>
  );
}

/** Calls `submit` in place of the browser's own sending. */
export function submitting(submit: () => Promise<unknown>): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    void submit();
  };
}
