import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { TsrecError } from '../../spec/errors.js';
import { errorAt, type Refusal, refusalOf } from '../form/refusal.js';
import { dateAndTime, lengthOf, readTime, type Span } from '../state/time.js';
import { Field } from '../ui/field.js';
import { Form } from '../ui/form.js';
import { Notice } from '../ui/notice.js';
import { download } from './download.js';

type End = 'from' | 'to';

interface Props {
  id: string;
  selection?: Span;
  /** A span was typed. */
  onSelect(span: Span): void;
  onPlay(span: Span): void;
}

/** The selection as two times, which can be typed too, and what can be done with it. */
export function ClipForm({ id, selection, onSelect, onPlay }: Props): VNode {
  // What was typed holds only until another span is selected.
  const [typing, setTyping] = useState<Partial<Record<End, string>> & { over?: Span }>({});
  const [refusal, setRefusal] = useState<Refusal>();
  const [missed, setMissed] = useState<string>();
  const typed = typing.over === selection ? typing : {};
  const selectedMs = { from: selection?.fromMs, to: selection?.toMs };

  function timeOf(end: End): number {
    const [text, timeMs] = [typed[end], selectedMs[end]];
    if (text?.trim()) return readTime(text, end);
    if (text === undefined && timeMs !== undefined) return timeMs;
    throw new TsrecError('INVALID_SETTING', 'Type a time, or drag across the timeline.', { field: end });
  }

  async function act(use: (span: Span) => void | Promise<void>): Promise<void> {
    setRefusal(undefined);
    setMissed(undefined);
    try {
      const span = { fromMs: timeOf('from'), toMs: timeOf('to') };
      if (span.toMs <= span.fromMs) throw new TsrecError('INVALID_SETTING', 'It must be after From.', { field: 'to' });
      if (typed.from ?? typed.to) onSelect(span);
      await use(span);
    } catch (error) {
      setRefusal(refusalOf(error));
    }
  }

  const field = (end: End, label: string, placeholder: string): VNode => (
    <Field
      label={label}
      placeholder={placeholder}
      value={typed[end] ?? (selectedMs[end] === undefined ? '' : dateAndTime(selectedMs[end]))}
      error={errorAt(refusal, end)}
      onInput={(text) => setTyping({ ...typed, [end]: text, over: selection })}
    />
  );

  return (
    <Form class="clip" onSubmit={() => act(async (span) => setMissed(await download(id, span)))}>
      {field('from', 'From', '14:07 or -10m')}
      {field('to', 'To', '14:30 or now')}
      <div class="buttons">
        <button type="button" onClick={() => act(onPlay)}>
          Play range
        </button>
        <button type="submit" class="primary">
          Export {selection && !(typed.from ?? typed.to) && lengthOf(selection)}
        </button>
      </div>
      {refusal?.field === '' && <Notice level="fault">{refusal.text}</Notice>}
      {missed && <Notice level="warning">The export lacks whatever only these workers hold: {missed}.</Notice>}
    </Form>
  );
}
