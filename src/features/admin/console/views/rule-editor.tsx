import type { VNode } from 'preact';
import type { RuleView } from '../../types.js';
import { Field, Switch } from '../parts/fields.js';
import { Icon } from '../parts/icon.js';

/** `sortNum` is text while it is typed, and the gateway judges it. */
export type RuleDraft = Omit<RuleView, 'routeId' | 'version' | 'sortNum'> & {
  readonly sortNum: number | string;
};

interface RulesProps {
  readonly rules: readonly RuleDraft[];
  readonly onChange: (rules: readonly RuleDraft[]) => void;
  readonly errorAt: (field: string) => string | undefined;
}

function newRule(rules: readonly RuleDraft[]): RuleDraft {
  // The add-on's table takes each rule id once, across all routes.
  const id = `rule-${crypto.getRandomValues(new Uint32Array(1))[0]!.toString(36)}`;
  const sortNum = Math.max(0, ...rules.map((rule) => Number(rule.sortNum) || 0)) + 10;
  return { id, rule: '', expectedResult: 'true', location: '', enable: true, sortNum };
}

export function RulesEditor({ rules, onChange, errorAt }: RulesProps): VNode {
  const editor = (rule: RuleDraft, index: number): VNode => {
    const set = (change: Partial<RuleDraft>): void =>
      onChange(rules.with(index, { ...rule, ...change, problem: undefined }));
    const text = (
      name: 'id' | 'rule' | 'expectedResult' | 'location' | 'sortNum',
    ): Pick<Parameters<typeof Field>[0], 'value' | 'onInput' | 'error'> => ({
      value: String(rule[name]),
      onInput: (value) => set({ [name]: value }),
      error: errorAt(`rules[${index}].${name}`) ?? (name === 'rule' ? rule.problem : undefined),
    });
    return (
      <fieldset class="rule" aria-label={`Rule ${index + 1}`}>
        <Field label="Expression" kind="lines" placeholder="obj.name == 'honey'" {...text('rule')} />
        <div class="columns">
          <Field label="Expected result" {...text('expectedResult')} />
          <Field label="Send to" placeholder="The route's target" {...text('location')} />
        </div>
        <div class="columns last">
          <Field label="Rule id" {...text('id')} />
          <Field label="Order" {...text('sortNum')} />
          <Switch label="Enabled" checked={rule.enable} onChange={(enable) => set({ enable })} />
          <button
            type="button"
            class="quiet"
            aria-label={`Delete rule ${index + 1}`}
            onClick={() => onChange(rules.toSpliced(index, 1))}
          >
            <Icon name="remove" />
          </button>
        </div>
      </fieldset>
    );
  };
  return (
    <section class="rules">
      <h3>Rules</h3>
      <p>
        The first that gives its expected result takes the call; if none does, it is a 404. An expression can
        read <code>obj.name</code>, <code>headers['x-name']</code>, <code>cookies.name</code>,{' '}
        <code>method</code>, <code>path</code> and <code>ip</code>, and split callers with{' '}
        <code>{'hash(ip) % 100 < 10'}</code>.
      </p>
      {rules.map(editor)}
      <button type="button" onClick={() => onChange([...rules, newRule(rules)])}>
        <Icon name="add" /> Add rule
      </button>
    </section>
  );
}
