import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { RouteView } from '../../types.js';
import { ApiError, api, routePath } from '../api.js';
import { Dialog } from '../parts/dialog.js';
import { Field, Switch, submitting } from '../parts/fields.js';
import { Notice } from '../parts/layout.js';
import { type RuleDraft, RulesEditor } from './rule-editor.js';

type Draft = Omit<RouteView, 'rules' | 'version'> & {
  readonly rules: readonly RuleDraft[];
  readonly version?: string;
};
type NamesOf<T> = { [Name in keyof Draft]-?: Draft[Name] extends T ? Name : never }[keyof Draft];

const NEW_ROUTE: Draft = {
  id: '',
  routerName: '',
  path: '',
  serviceId: '',
  url: '',
  stripPrefix: true,
  retryable: false,
  sensitiveHeaders: '',
  customSensitiveHeaders: false,
  enable: true,
  rules: [],
};

interface FieldsProps {
  readonly draft: Draft;
  readonly set: (change: Partial<Draft>) => void;
  readonly errorAt: (field: string) => string | undefined;
}

interface StepsTexts {
  readonly name: 'predicates' | 'filters';
  readonly label: string;
  readonly placeholder: string;
  readonly hint: string;
}

const withoutBlanks = (lines: readonly string[] = []): string[] => lines.filter((line) => line.trim() !== '');

/** A list with an item on each line. An error names the line of the first item that is wrong. */
function StepsField({ name, draft, set, errorAt, ...texts }: FieldsProps & StepsTexts): VNode {
  const lines = draft[name] ?? [];
  const errors = withoutBlanks(lines).flatMap((step, index) => {
    const message = errorAt(`${name}[${index}]`);
    return message === undefined ? [] : `Line ${lines.indexOf(step) + 1}: ${message}`;
  });
  return (
    <Field
      {...texts}
      kind="lines"
      value={lines.join('\n')}
      onInput={(value) => set({ [name]: value.split('\n') })}
      error={errorAt(name) ?? errors[0]}
    />
  );
}

function RouteFields({ draft, set, errorAt }: FieldsProps): VNode {
  const isNew = draft.version === undefined;
  const text = (
    name: NamesOf<string>,
  ): { value: string; onInput: (value: string) => void; error: string | undefined } => ({
    value: draft[name],
    onInput: (value) => set({ [name]: value }),
    error: errorAt(name),
  });
  const flag = (name: NamesOf<boolean>): { checked: boolean; onChange: (checked: boolean) => void } => ({
    checked: draft[name],
    onChange: (checked) => set({ [name]: checked }),
  });
  return (
    <>
      <div class="columns">
        <Field label="Id" placeholder="orders" readOnly={!isNew} autoFocus={isNew} {...text('id')} />
        <Field label="Name" kind="words" autoFocus={!isNew} {...text('routerName')} />
      </div>
      <Field
        label="Path"
        placeholder="/orders/**"
        hint="An Ant pattern, without zuul.prefix"
        {...text('path')}
      />
      <StepsField
        name="predicates"
        label="Predicates"
        placeholder="Host=**.example.com"
        hint="One on each line. A request must meet them all"
        {...{ draft, set, errorAt }}
      />
      <div class="columns">
        <Field label="Service id" hint="As it is registered" {...text('serviceId')} />
        <Field label="URL" hint="Used in place of the service" {...text('url')} />
      </div>
      <StepsField
        name="filters"
        label="Filters"
        placeholder="PrefixPath=/v2"
        hint={`One on each line. They get the ${draft.stripPrefix ? 'path without its prefix, which is stripped first' : 'path with its prefix'}`}
        {...{ draft, set, errorAt }}
      />
      <Field
        label="Sensitive headers"
        hint="Dropped both ways, in place of the global list"
        {...text('sensitiveHeaders')}
      />
      <div class="columns">
        <Switch label="Route enabled" {...flag('enable')} />
        <Switch label="Strip the prefix" {...flag('stripPrefix')} />
        <Switch label="Retryable" {...flag('retryable')} />
        <Switch label="Use this header list even if empty" {...flag('customSensitiveHeaders')} />
      </div>
      <RulesEditor rules={draft.rules} onChange={(rules) => set({ rules })} errorAt={errorAt} />
    </>
  );
}

interface EditorProps {
  readonly store: string;
  /** Undefined for a new one. */
  readonly route: RouteView | undefined;
  readonly onSaved: (id: string) => void;
  readonly onClose: () => void;
}

async function save(store: string, draft: Draft): Promise<void> {
  const atId = (message: string): ApiError => new ApiError(400, message, [{ field: 'id', message }]);
  // These could not be put in a URL, for the gateway to judge.
  if (/^\.*$|[/\\]/.test(draft.id))
    throw atId(draft.id === '' ? 'is needed' : 'may not have a slash, or only dots');
  const headers = draft.version === undefined ? { 'If-None-Match': '*' } : undefined;
  const body = {
    ...draft,
    predicates: withoutBlanks(draft.predicates),
    filters: withoutBlanks(draft.filters),
  };
  await api(routePath(store, draft.id), { method: 'PUT', body, headers }).catch((error: ApiError) => {
    throw error.status === 412 && draft.version === undefined ? atId('is taken by another route') : error;
  });
}

/** A route and its rules, which are saved together or not at all. */
export function RouteEditor({ store, route, onSaved, onClose }: EditorProps): VNode {
  const [draft, setDraft] = useState<Draft>(route ?? NEW_ROUTE);
  const [error, setError] = useState<ApiError>();
  const [saving, setSaving] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => form.current!.querySelector<HTMLElement>('[aria-invalid=true]')?.focus(), [error]);
  const submit = async (): Promise<void> => {
    if (saving) return;
    setSaving(true);
    await save(store, draft).then(() => onSaved(draft.id), setError);
    setSaving(false);
  };
  const loadTheirs = (): void =>
    void api<RouteView>(routePath(store, draft.id)).then((theirs) => {
      setDraft(theirs);
      setError(undefined);
    }, setError);
  return (
    <Dialog drawer title={route ? `Edit ${route.id}` : 'Add a route'} onClose={onClose}>
      <form ref={form} onSubmit={submitting(submit)}>
        <div class="body">
          <Notice tone="warn" text={draft.problem} />
          <RouteFields
            draft={draft}
            set={(change) => setDraft((old) => ({ ...old, ...change }))}
            errorAt={(name) => error?.errors.find(({ field }) => field === name)?.message}
          />
        </div>
        <Notice
          text={error && (error.errors.length > 0 ? `Nothing was saved. ${error.message}` : error.message)}
        >
          {error?.status === 412 && (
            <button type="button" onClick={loadTheirs}>
              Load their version
            </button>
          )}
        </Notice>
        <footer>
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button class="primary" aria-busy={saving}>
            Save
          </button>
        </footer>
      </form>
    </Dialog>
  );
}
