import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Icon } from './icon.js';
import { Empty, counted } from './layout.js';

const PAGE_SIZE = 50;

interface ListingProps<T> {
  readonly noun: string;
  readonly items: readonly T[] | undefined;
  /** What a search looks in. */
  readonly textOf: (item: T) => string;
  readonly empty: VNode;
  readonly tools?: ComponentChildren;
  readonly children: (page: readonly T[]) => VNode;
}

/** `/` goes to the search, as on most sites. */
function Search({ noun, onInput }: { noun: string; onInput: (text: string) => void }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as Element).closest('input, textarea, dialog')) return;
      event.preventDefault();
      input.current!.focus();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
  return (
    <label class="search">
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label={`Search ${noun}s`}
        placeholder={`Search ${noun}s`}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
      <kbd aria-hidden="true">/</kbd>
    </label>
  );
}

/** A searchable list that shows a page at a time, however long it is. */
export function Listing<T>({ noun, items, textOf, empty, tools, children }: ListingProps<T>): VNode {
  const [{ search, page: wanted }, setPlace] = useState({ search: '', page: 0 });
  const words = search.toLowerCase().split(/\s+/);
  const found =
    items?.filter((item) => words.every((word) => textOf(item).toLowerCase().includes(word))) ?? [];
  const pages = Math.ceil(found.length / PAGE_SIZE);
  const page = Math.max(Math.min(wanted, pages - 1), 0);
  const shown = found.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
  const nothing =
    items === undefined ? (
      <Empty title="Loading…" />
    ) : items.length === 0 ? (
      empty
    ) : (
      <Empty title="Nothing matches the search" />
    );
  return (
    <section class="card listing">
      <div class="tools">
        <Search noun={noun} onInput={(text) => setPlace({ search: text, page: 0 })} />
        {tools}
      </div>
      <div class="rows" key={`${page} ${search}`}>
        {shown.length > 0 ? children(shown) : nothing}
      </div>
      <footer>
        <span aria-live="polite">
          {pages > 1 && `${page * PAGE_SIZE + 1}–${page * PAGE_SIZE + shown.length} of `}
          {counted(found.length, noun)}
        </span>
        {pages > 1 && (
          <span class="actions">
            <button disabled={page === 0} onClick={() => setPlace({ search, page: page - 1 })}>
              Previous
            </button>
            <button disabled={page === pages - 1} onClick={() => setPlace({ search, page: page + 1 })}>
              Next
            </button>
          </span>
        )}
      </footer>
    </section>
  );
}
