import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { type ApiError, api } from '../api.js';
import type { Question } from '../parts/dialog.js';
import { counted } from '../parts/layout.js';

interface TransferProps {
  readonly store: string;
  readonly report: (tone: 'good' | 'bad', text: string) => void;
  readonly ask: (question: Question) => void;
}

interface Export {
  readonly format: number;
  readonly routes: readonly unknown[];
}

/** A route to a line. Indented, a large export would be over the limit for an import. */
function download(name: string, { format, routes }: Export): void {
  const text = `{ "format": ${format}, "routes": [\n${routes.map((route) => JSON.stringify(route)).join(',\n')}\n] }\n`;
  const href = URL.createObjectURL(new Blob([text], { type: 'application/json' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

/** The buttons for import and export. */
export function Transfer({ store, report, ask }: TransferProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  const fail = ({ message }: ApiError): void => report('bad', message);
  const send = (body: string, overwrite: boolean): void =>
    void api<{ routes: number; changed: number }>(`stores/${store}/import?overwrite=${overwrite}`, {
      method: 'POST',
      body,
    }).then(
      ({ routes, changed }) =>
        report('good', `Imported ${counted(routes, 'route')}, of which ${changed} changed.`),
      (error: ApiError) => {
        if (error.status !== 409 || overwrite) return fail(error);
        const text =
          'The store has different routes under some ids of this file. Nothing has been imported yet.';
        ask({ title: 'Replace routes?', text, action: 'Replace', onYes: () => send(body, true) });
      },
    );
  const onChosen = (): void => {
    void input.current!.files?.[0]?.text().then((body) => send(body, false));
    input.current!.value = '';
  };
  return (
    <>
      <input ref={input} type="file" accept=".json,application/json" hidden onChange={onChosen} />
      <button onClick={() => input.current!.click()}>Import</button>
      <button
        onClick={() =>
          void api<Export>(`stores/${store}/export`).then(
            (json) => download(`routes-${store}.json`, json),
            fail,
          )
        }
      >
        Export
      </button>
    </>
  );
}
