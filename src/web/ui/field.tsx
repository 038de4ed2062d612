import type { TargetedEvent, VNode } from 'preact';
import { useEffect, useId } from 'preact/hooks';
import { Badge } from './badge.js';

interface Described {
  label: string;
  hint?: string;
  /** Shown in place of the hint. */
  error?: string;
}

interface FieldProps extends Described {
  kind?: 'text' | 'password' | 'lines';
  placeholder?: string;
  readOnly?: boolean;
  autofocus?: boolean;
  value: string;
  onInput(value: string): void;
}

function Remark({ id, hint, error }: Omit<Described, 'label'> & { id: string }): VNode | null {
  if (!error) return hint ? <small id={id}>{hint}</small> : null;
  return (
    <small id={id} role="alert" class="fault">
      <Badge level="fault" /> {error}
    </small>
  );
}

export function Field({ label, hint, error, kind = 'text', autofocus, onInput, ...rest }: FieldProps): VNode {
  const id = useId();
  useEffect(() => {
    if (autofocus) document.getElementById(id)?.focus();
  }, [autofocus, id]);
  const common = {
    ...rest,
    id,
    spellcheck: false,
    autocapitalize: 'off',
    'aria-invalid': error !== undefined,
    'aria-describedby': `${id}-remark`,
    onInput: (event: TargetedEvent<HTMLInputElement | HTMLTextAreaElement>) => onInput(event.currentTarget.value),
  } as const;
  return (
    <div class={`field ${kind}`}>
      <label for={id}>{label}</label>
      {kind === 'lines' && <textarea {...common} rows={2} />}
      {kind === 'text' && <input {...common} type="text" autocomplete="off" />}
      {kind === 'password' && <input {...common} type="password" autocomplete="current-password" />}
      <Remark id={`${id}-remark`} hint={hint} error={error} />
    </div>
  );
}

export function Check(props: Described & { checked: boolean; onInput(checked: boolean): void }): VNode {
  const { label, hint, error, checked, onInput } = props;
  const id = useId();
  return (
    <div class="field check">
      <label>
        <input
          type="checkbox"
          checked={checked}
          aria-invalid={error !== undefined}
          aria-describedby={id}
          onInput={(event) => onInput(event.currentTarget.checked)}
        />
        {label}
      </label>
      <Remark id={id} hint={hint} error={error} />
    </div>
  );
}
