import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Explanation } from '../../types.js';
import { ApiError, api } from '../api.js';
import { Field, submitting } from '../parts/fields.js';
import { Badge, Empty, Heading, Notice } from '../parts/layout.js';

const OUTCOMES = {
  proxied: { label: 'Proxied', tone: 'good' },
  forwarded: { label: 'Served locally', tone: 'good' },
  local: { label: 'No route', tone: 'warn' },
  unanswered: { label: 'Left to your filters', tone: 'warn' },
  refused: { label: 'Refused', tone: 'bad' },
} as const;

/** What it does is listed in a part of its own. */
const RUNS_FILTERS = 'GatewayRoutingFilter';

function headersOf(text: string): Record<string, string> {
  const pairs = text
    .split('\n')
    .flatMap((line) => (line.trim() === '' ? [] : [/^\s*([^\s:]+):\s*(.*?)\s*$/.exec(line)?.slice(1)]));
  if (pairs.includes(undefined))
    throw new ApiError(400, '', [{ field: 'headers', message: 'each line must be of the form Name: value' }]);
  return Object.fromEntries(pairs as [string, string][]);
}

function Part({
  title,
  children,
}: {
  title: string;
  children: readonly ComponentChildren[] | undefined;
}): VNode | null {
  return children?.length ? (
    <section aria-label={title}>
      <h3>{title}</h3>
      <ul>{children}</ul>
    </section>
  ) : null;
}

function Result({
  outcome,
  route,
  why,
  rules,
  policies,
  urls,
  addedHeaders = {},
  droppedHeaders,
}: Explanation): VNode {
  return (
    <>
      <h2>
        <Badge tone={OUTCOMES[outcome].tone}>{OUTCOMES[outcome].label}</Badge>
        {route && (
          <span>
            Route <code>{route.id}</code> to <code>{route.location}</code>
          </span>
        )}
      </h2>
      <Part title="Why">
        {why.map((line) => (
          <li>{line}</li>
        ))}
      </Part>
      <Part title="Predicates met">
        {route?.predicates?.map((text) => (
          <li class="mono">{text}</li>
        ))}
      </Part>
      <Part title="Rules tried">
        {rules?.map(({ id, rule, matched, result, error, expectedResult }) => (
          <li class="tried">
            <Badge tone={matched ? 'good' : 'plain'}>{matched ? 'Matches' : 'No match'}</Badge>
            <div>
              <code>{rule}</code>
              <small>
                {id}: {error ?? `gives “${result}”${matched ? '' : `, not “${expectedResult}”`}`}
              </small>
            </div>
          </li>
        ))}
      </Part>
      <Part title="Policies">
        {policies
          ?.filter(({ filter }) => filter !== RUNS_FILTERS)
          .map(({ filter, effect }) => (
            <li>
              {effect} <span class="muted">{filter}</span>
            </li>
          ))}
      </Part>
      <Part title="Filters">
        {route?.filters?.map((text) => (
          <li class="mono">{text}</li>
        ))}
      </Part>
      <Part title={urls && urls.length > 1 ? 'Sent to one of' : 'Sent to'}>
        {urls?.map((url) => (
          <li class="mono">{url}</li>
        ))}
      </Part>
      <Part title="Headers added">
        {Object.entries(addedHeaders).map(([name, value]) => (
          <li class="mono">{`${name}: ${value}`}</li>
        ))}
      </Part>
      <Part title="Headers dropped">
        {droppedHeaders?.length ? [<li class="mono">{droppedHeaders.join(', ')}</li>] : []}
      </Part>
    </>
  );
}

export function TryView(): VNode {
  const [request, setRequest] = useState({
    method: 'GET',
    url: '/',
    headers: '',
    form: '',
    remoteAddress: '127.0.0.1',
  });
  const [{ explanation, error }, setAnswer] = useState<{ explanation?: Explanation; error?: ApiError }>({});
  const text = (
    name: keyof typeof request,
  ): { value: string; onInput: (value: string) => void; error: string | undefined } => ({
    value: request[name],
    onInput: (value) => setRequest((old) => ({ ...old, [name]: value })),
    error: error?.errors.find(({ field }) => field === name)?.message,
  });
  const submit = async (): Promise<void> => {
    try {
      setAnswer({
        explanation: await api('try', {
          method: 'POST',
          body: { ...request, headers: headersOf(request.headers) },
        }),
      });
    } catch (refusal) {
      setAnswer({ error: refusal as ApiError });
    }
  };
  return (
    <>
      <Heading
        title="Try a request"
        about="See which route and rule would take it. Nothing is sent, and filters of your own do not run."
      />
      <Notice text={error?.errors.length ? undefined : error?.message} />
      <div class="split">
        <form class="card padded" onSubmit={submitting(submit)}>
          <Field label="Path and query" placeholder="/orders/1?name=honey" autoFocus {...text('url')} />
          <div class="columns">
            <Field label="Method" {...text('method')} />
            <Field label="Caller's address" {...text('remoteAddress')} />
          </div>
          <Field
            label="Headers"
            kind="lines"
            placeholder="Cookie: plan=gold"
            hint="One on each line. Host is the console's own, unless you give one"
            {...text('headers')}
          />
          <Field label="Form" placeholder="name=honey" hint="A urlencoded body" {...text('form')} />
          <button class="primary">Try it</button>
        </form>
        <section class="card padded result" aria-live="polite" aria-label="Result">
          {explanation ? (
            <Result {...explanation} />
          ) : (
            <Empty title="No request tried yet">Its route, rules and target will show here.</Empty>
          )}
        </section>
      </div>
    </>
  );
}
