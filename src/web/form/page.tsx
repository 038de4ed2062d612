import './form.css';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Channel } from '../../spec/channel-schema.js';
import { messageOf } from '../../spec/errors.js';
import { showChannel } from '../state/cluster.js';
import { channelHref, go } from '../state/route.js';
import { Check, Field } from '../ui/field.js';
import { Form } from '../ui/form.js';
import { Notice } from '../ui/notice.js';
import { draftOf } from './draft.js';
import { errorAt, type Refusal, refusalOf } from './refusal.js';
import { saveChannel } from './save.js';
import { ScheduleFields, scheduleFields } from './schedule.js';
import { GROUPS, type Setting } from './settings.js';

/** Edits the channel `spec`, or without one adds a channel. */
export function ChannelForm({ spec }: { spec?: Channel }): VNode {
  const [before] = useState(() => draftOf(spec));
  const [draft, setDraft] = useState(before);
  const [refusal, setRefusal] = useState<Refusal>();

  async function submit(): Promise<void> {
    try {
      const status = await saveChannel(spec?.id, before, draft);
      showChannel(status.id, status);
      go(channelHref(status.id));
    } catch (error) {
      const found = refusalOf(error);
      const isShown = found.field in draft.values || scheduleFields(draft.schedule).includes(found.field);
      setRefusal(isShown ? found : { field: '', text: messageOf(error) });
    }
  }

  function control({ path, kind, label, hint, placeholder }: Setting): VNode {
    const value = draft.values[path] ?? '';
    const onInput = (next: string | boolean): void => {
      setDraft((last) => ({ ...last, values: { ...last.values, [path]: next } }));
      if (refusal?.field === path) setRefusal(undefined);
    };
    const common = { label, hint, onInput, error: errorAt(refusal, path) };
    if (typeof value === 'boolean') return <Check key={path} {...common} checked={value} />;
    const ofId = path === 'id' && { readOnly: spec !== undefined, autofocus: spec === undefined };
    return (
      <Field
        key={path}
        {...common}
        {...ofId}
        kind={kind === 'lines' ? kind : 'text'}
        placeholder={placeholder}
        value={value}
      />
    );
  }

  return (
    <Form class="channel-form" onSubmit={submit}>
      <h1>{spec ? `Edit ${spec.id}` : 'Add a channel'}</h1>
      {Object.entries(GROUPS).map(([legend, settings]) => (
        <fieldset key={legend} class="panel">
          <legend>{legend}</legend>
          {settings.map(control)}
        </fieldset>
      ))}
      <ScheduleFields
        windows={draft.schedule}
        refusal={refusal}
        onChange={(schedule) => setDraft({ ...draft, schedule })}
      />
      <footer>
        {refusal?.field === '' && <Notice level="fault">{refusal.text}</Notice>}
        <div class="buttons">
          <button type="submit" class="primary">
            {spec ? 'Save' : 'Add channel'}
          </button>
          <a class="button" href={spec ? channelHref(spec.id) : '#/'}>
            Cancel
          </a>
          <small>
            {spec ? 'Shorter retention deletes recordings at once.' : 'Only the ID and the source are needed.'}
          </small>
        </div>
      </footer>
    </Form>
  );
}
