import type { Environment } from '../../config/environment.js';
import { type Format, boolean, list, secondsDuration, text } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';
import { STATIC_FOLDERS, WEBJARS_FOLDER } from '../../project/static-folders.js';
import type { StaticLocation } from './location.js';
import { inProject, locationsAt, pageLocations } from './locations.js';

/** To Spring, a negative period is none. */
const cachePeriod: Format<number> = {
  ...secondsDuration,
  parse: (written) => (/^-\d+[a-z]{0,2}$/i.test(written) ? 0 : secondsDuration.parse(written)),
};

export const resourceSettings = new SettingsGroup('', {
  enabled: setting(
    'spring.resources.add-mappings',
    boolean,
    true,
    'false serves no files. `spring.web.resources` stands for `spring.resources` too.',
  ),
  locations: setting(
    'spring.resources.static-locations',
    list,
    ['classpath:/static/'],
    "Folders to serve; the first that has a file gives it. If unset, Boot's four in a jar come first.",
  ),
  cacheMs: setting(
    'spring.resources.cache.period',
    cachePeriod,
    0,
    'How long a browser may keep a file without asking.',
  ),
  pattern: setting(
    'spring.mvc.static-path-pattern',
    text,
    '/**',
    'Where the files appear: a path that ends in `/**`. Under any other pattern, none is served.',
  ),
  singlePage: setting(
    'vinz.static.single-page',
    boolean,
    false,
    'Answer a request for a page that is no file with `index.html`.',
  ),
});

export interface StaticSettings {
  readonly locations: readonly StaticLocation[];
  /** Served below `/webjars`. */
  readonly webjars: readonly StaticLocation[];
  /** Without a slash at its end. */
  readonly base: string;
  readonly cacheMs: number;
  readonly singlePage: boolean;
}

export function bindStaticFiles(environment: Environment): StaticSettings {
  const find = (key: string): ReturnType<Environment['find']> =>
    environment.find(key.replace('.resources.', '.web.resources.')) ?? environment.find(key);
  const { enabled, locations, cacheMs, pattern, singlePage } = resourceSettings.bind(environment, find);
  const rooted = pattern.startsWith('/') ? pattern : `/${pattern}`;
  const isPrefix = /^(\/[^/*?{]+)*\/\*\*$/.test(rooted);
  if (enabled && !isPrefix)
    environment.warn(
      find('spring.mvc.static-path-pattern')![0],
      'is not a plain path that ends in /**, so no file is served',
    );
  const [place] = find('spring.resources.static-locations') ?? [];
  function named(location: string): StaticLocation[] {
    const found = locationsAt(environment, location);
    if (found === undefined)
      environment.warn(place!, `${location} is not served: the configuration is in it`);
    return found ?? [];
  }
  function served(): StaticLocation[] {
    const defaults = place ? [] : STATIC_FOLDERS.flatMap((folder) => inProject(environment, folder));
    return [...defaults, ...locations.flatMap(named), ...pageLocations(environment)];
  }
  return {
    locations: enabled && isPrefix ? served() : [],
    webjars: enabled ? named(`classpath:/${WEBJARS_FOLDER}`) : [],
    base: rooted.slice(0, -'/**'.length),
    cacheMs,
    singlePage,
  };
}
