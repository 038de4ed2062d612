import type { ComponentChildren, VNode } from 'preact';
import { useRef } from 'preact/hooks';

interface Props {
  class?: string;
  onSubmit(): Promise<void>;
  children: ComponentChildren;
}

/** Submits once at a time, and then puts the cursor in the field that was refused, if any. */
export function Form({ class: kind, onSubmit, children }: Props): VNode {
  const form = useRef<HTMLFormElement>(null);
  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    const element = form.current;
    if (!element || element.ariaBusy) return;
    element.ariaBusy = 'true';
    await onSubmit().finally(() => {
      element.ariaBusy = null;
    });
    requestAnimationFrame(() => element.querySelector<HTMLElement>('[aria-invalid=true]')?.focus());
  }
  return (
    <form ref={form} class={kind} noValidate onSubmit={submit}>
      {children}
    </form>
  );
}
