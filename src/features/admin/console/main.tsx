import { type VNode, render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { session } from './api.js';
import { Icon } from './parts/icon.js';
import { RoutesView } from './views/routes.js';
import { ServicesView } from './views/services.js';
import { SignIn } from './views/sign-in.js';
import { TableView } from './views/table.js';
import { TryView } from './views/try.js';

const VIEWS = [
  { id: 'routes', title: 'Stored routes', View: RoutesView },
  { id: 'table', title: 'Route table', View: TableView },
  { id: 'try', title: 'Try a request', View: TryView },
  { id: 'services', title: 'Services', View: ServicesView },
] as const;

function useWindowEvent(name: string): void {
  const [, setCount] = useState(0);
  useEffect(() => {
    const update = (): void => setCount((count) => count + 1);
    addEventListener(name, update);
    // It may have come between the first rendering and now.
    update();
    return () => removeEventListener(name, update);
  }, [name]);
}

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset['theme']
    ? dataset['theme'] === 'dark'
    : matchMedia('(prefers-color-scheme: dark)').matches;
  localStorage.setItem('vinz-theme', (dataset['theme'] = isDark ? 'light' : 'dark'));
}

function Console(): VNode {
  useWindowEvent('hashchange');
  useWindowEvent('session');
  const [id, detail] = location.hash.slice(1).split('/');
  const view = VIEWS.find((each) => each.id === id) ?? VIEWS[0];
  document.title = `${view.title} · Vinz`;
  if (session.token === null) return <SignIn />;
  return (
    <div class="shell">
      <aside>
        <div class="brand">
          <img src="icon.svg" alt="" /> Vinz
        </div>
        <nav aria-label="Views">
          {VIEWS.map((each) => (
            <a href={`#${each.id}`} aria-current={each === view ? 'page' : undefined}>
              <Icon name={each.id} /> {each.title}
            </a>
          ))}
        </nav>
        <footer>
          <button onClick={switchTheme}>
            <Icon name="theme" /> Light or dark
          </button>
          <button onClick={() => (session.token = null)}>
            <Icon name="leave" /> Sign out
          </button>
        </footer>
      </aside>
      <main>
        <view.View detail={detail} />
      </main>
    </div>
  );
}

// A link may bring the token in its fragment, which no server sees. It is kept out of the history.
if (location.hash.startsWith('#token=')) {
  session.token = location.hash.slice('#token='.length);
  history.replaceState(null, '', '#routes');
}
const theme = localStorage.getItem('vinz-theme');
if (theme !== null) document.documentElement.dataset['theme'] = theme;
render(<Console />, document.body.appendChild(document.createElement('div')));
