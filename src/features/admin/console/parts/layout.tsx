import type { ComponentChildren, VNode } from 'preact';

type Tone = 'good' | 'warn' | 'bad' | 'accent' | 'plain';

export function Heading({
  title,
  about,
  children,
}: {
  title: string;
  about: string;
  children?: ComponentChildren;
}): VNode {
  return (
    <header class="heading">
      <div>
        <h1>{title}</h1>
        <p>{about}</p>
      </div>
      <div class="actions">{children}</div>
    </header>
  );
}

export function Badge({ tone = 'plain', children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** Nothing without a text. */
export function Notice({
  tone = 'bad',
  text,
  children,
}: {
  tone?: Tone;
  text: string | undefined;
  children?: ComponentChildren;
}): VNode | null {
  return text ? (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      <span>{text}</span>
      {children}
    </div>
  ) : null;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
