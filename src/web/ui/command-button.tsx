import type { VNode } from 'preact';
import { useId, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../spec/errors.js';
import { useMayWrite } from '../state/session.js';
import { Notice } from './notice.js';

interface Props {
  label: string;
  /** What it acts on, like `news`. */
  subject: string;
  /** What will happen. With it, the button asks first. */
  consequence?: string;
  run(): Promise<unknown>;
}

/** A button that changes the cluster. A token that only reads is not shown it. */
export function CommandButton({ label, subject, consequence, run }: Props): VNode | null {
  const dialog = useRef<HTMLDialogElement>(null);
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string>();
  const titleId = useId();
  if (!useMayWrite()) return null;

  async function attempt(): Promise<void> {
    if (busy) return;
    setBusy(true);
    try {
      await run();
      dialog.current?.close();
    } catch (error) {
      setProblem(messageOf(error));
      dialog.current?.showModal();
    }
    setBusy(false);
  }

  return (
    <>
      <button type="button" aria-busy={busy} onClick={() => (consequence ? dialog.current?.showModal() : attempt())}>
        {label}
      </button>
      <dialog ref={dialog} aria-labelledby={titleId} onClose={() => setProblem(undefined)}>
        <h2 id={titleId}>
          {label} {subject}?
        </h2>
        {consequence && <p>{consequence}</p>}
        {problem && <Notice level="fault">{problem}</Notice>}
        <div class="buttons">
          <button type="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button type="button" class="danger" aria-busy={busy} onClick={attempt}>
            {label}
          </button>
        </div>
      </dialog>
    </>
  );
}
