import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

/** `/` puts the cursor in it, and the down arrow goes on to the first row of the page's list. */
export function Search(props: { label: string; value: string; onInput(value: string): void }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      input.current?.select();
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);

  function enterList(event: KeyboardEvent): void {
    if (event.key !== 'ArrowDown') return;
    event.preventDefault();
    document.querySelector<HTMLElement>('.long-table tbody a')?.focus();
  }

  return (
    <input
      ref={input}
      type="search"
      aria-label={props.label}
      aria-keyshortcuts="/"
      placeholder={`${props.label}  ( / )`}
      value={props.value}
      onInput={(event) => props.onInput(event.currentTarget.value)}
      onKeyDown={enterList}
    />
  );
}
