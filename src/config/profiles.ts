import { ranksOutsideFilesFirst } from '../project/dependencies.js';
import { ConfigError } from './config-error.js';
import type { ConfigFiles } from './config-files.js';
import type { Environment } from './environment.js';
import { itemsOf } from './formats.js';
import { MAVEN_TOKEN, mavenTokenLeft } from './maven-token.js';
import { matchesProfiles } from './profile-expression.js';
import { profileSettings } from './settings.js';
import type { Property, PropertySource } from './sources/property-source.js';

const SELECTOR = 'spring.profiles';
const NEWER_SELECTOR = 'spring.config.activate.on-profile';

interface ActiveDocuments {
  /** Strongest first. */
  readonly sources: readonly PropertySource[];
  /** Weakest first; empty when only the default profile applies. */
  readonly profiles: readonly string[];
}

/** Picks the documents that the active profiles select, and ranks them as Boot 2.3 does. */
export class ProfileResolver {
  readonly #files: ConfigFiles;
  readonly #process: Environment;
  readonly #plain: readonly PropertySource[];
  /** All that is known before any profile is. */
  readonly #base: Environment;

  /** `inherited` is weaker than the files: for application.*, it is what bootstrap.* gave. */
  constructor(files: ConfigFiles, process: Environment, inherited: readonly PropertySource[]) {
    this.#files = files;
    this.#process = process;
    this.#plain = files.paths.flatMap((path) => files.documents(path));
    const unconditional = this.#plain.filter((document) => this.#selector(document) === undefined);
    this.#base = process.withSources([...process.sources, ...unconditional, ...inherited]);
  }

  resolve(): ActiveDocuments {
    for (const property of this.#base.find('spring.profiles.active') ??
      this.#base.find('spring.profiles.default') ??
      [])
      this.#refuseMavenToken(property);
    const { active, fallback } = profileSettings.bind(this.#base);
    const profiles = this.#withIncluded([
      ...this.#base.sources.flatMap((source) => this.#includedBy(source)),
      ...active,
    ]);
    const effective = profiles.length > 0 ? profiles : this.#withIncluded(fallback);
    const selected = this.#plain.filter((document) => this.#applies(document, effective));
    const ranked = [
      ...effective.toReversed().flatMap((profile) => this.#documentsOf(profile, effective)),
      ...selected.filter((document) => this.#only(document).find(SELECTOR)),
      ...selected,
    ];
    const { project } = this.#process;
    const outside =
      project && ranksOutsideFilesFirst(project)
        ? ranked.filter((document) => !this.#files.isPacked(document))
        : [];
    return { sources: [...new Set([...outside, ...ranked])], profiles };
  }

  /** A profile that another one includes comes right after it, and so is the stronger. */
  #withIncluded(start: readonly string[]): string[] {
    const profiles: string[] = [];
    const queue = [...start];
    for (let profile; (profile = queue.shift()) !== undefined;) {
      if (profiles.includes(profile)) continue;
      profiles.push(profile);
      queue.unshift(
        ...this.#documentsOf(profile, profiles).flatMap((document) => this.#includedBy(document)),
      );
    }
    return profiles;
  }

  /** A profile's own files, and the documents of the plain files whose `spring.profiles` names it. */
  #documentsOf(profile: string, active: readonly string[]): PropertySource[] {
    return this.#files.paths
      .flatMap((path) => [
        ...this.#files.documents(path, profile),
        ...this.#files.documents(path).filter((document) => this.#list(document, SELECTOR).includes(profile)),
      ])
      .filter((document) => this.#applies(document, active));
  }

  #applies(document: PropertySource, active: readonly string[]): boolean {
    const key = this.#selector(document);
    if (key === undefined) return true;
    const results = this.#list(document, key).map((expression) => matchesProfiles(expression, active));
    if (results.includes(undefined))
      throw new ConfigError(
        this.#only(document).find(key)![0],
        'must be a profile, or an expression such as "eu & (prod | !dev)"',
      );
    return results.includes(true);
  }

  #selector(document: PropertySource): string | undefined {
    return [SELECTOR, NEWER_SELECTOR].find((key) => this.#only(document).find(key)?.[0].value.trim());
  }

  #includedBy(document: PropertySource): string[] {
    for (const property of this.#only(document).find('spring.profiles.include') ?? [])
      this.#refuseMavenToken(property);
    return this.#list(document, 'spring.profiles.include');
  }

  #list(document: PropertySource, key: string): string[] {
    const texts =
      this.#only(document)
        .find(key)
        ?.map((property) => this.#base.resolve(property).text) ?? [];
    return itemsOf(texts);
  }

  /** A Maven token taken for a profile would leave out the real profile's files, and their guards. */
  #refuseMavenToken(property: Property): void {
    const { text } = this.#base.resolve(property);
    if (MAVEN_TOKEN.test(text)) throw new ConfigError(property, mavenTokenLeft(text));
  }

  #only(document: PropertySource): Environment {
    return this.#process.withSources([document]);
  }
}
