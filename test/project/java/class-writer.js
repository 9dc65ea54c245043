// Writes class files, as far as the tests need them.
const u2 = (value) => [(value >> 8) & 255, value & 255];
const u4 = (value) => [...u2(value >> 16), ...u2(value)];
const list = (items) => [...u2(items.length), ...items.flat()];
const slashed = (name) => name.replaceAll('.', '/');
const descriptorOf = (type) => (type.length === 1 ? type : `L${slashed(type)};`);

class Pool {
  entries = [];

  add(...bytes) {
    return u2(this.entries.push(bytes));
  }

  text(text) {
    return this.add(1, ...u2(Buffer.byteLength(text)), ...Buffer.from(text));
  }

  type(name) {
    return this.add(7, ...this.text(slashed(name)));
  }

  constant(value) {
    return typeof value === 'string' ? this.add(8, ...this.text(value)) : this.add(3, ...u4(value));
  }

  attribute(name, bytes) {
    return [...this.text(name), ...u4(bytes.length), ...bytes];
  }

  /** Each is a type, or a type and the strings of its `value`. */
  annotations(annotations) {
    const each = annotations.map((annotation) => {
      const [type, ...strings] = [annotation].flat();
      const array = [0x5b, ...list(strings.map((text) => [0x73, ...this.text(text)]))];
      return [...this.text(descriptorOf(type)), ...list([[...this.text('value'), ...array]])];
    });
    return this.attribute('RuntimeVisibleAnnotations', list(each));
  }

  /** `code` is raw instructions, which go first. */
  method({ name, parameters = [], returns = 'V', annotations = [], code = [], creates = [], result }) {
    const end =
      result === undefined ? [0xb1] : [0x13, ...this.constant(result), returns === 'I' ? 0xac : 0xb0];
    const body = [...code, ...creates.flatMap((type) => [0xbb, ...this.type(type)]), ...end];
    return [
      ...u2(1),
      ...this.text(name),
      ...this.text(`(${parameters.map(descriptorOf).join('')})${descriptorOf(returns)}`),
      ...list([
        this.attribute('Code', [...u4(0), ...u4(body.length), ...body, ...u4(0)]),
        this.annotations(annotations),
      ]),
    ];
  }
}

export function classFile(name, description = {}) {
  const {
    base = 'java.lang.Object',
    interfaces = [],
    annotations = [],
    methods = [],
    isAbstract,
  } = description;
  const pool = new Pool();
  // A long takes two places in the pool.
  pool.add(5, ...u4(0), ...u4(1));
  pool.add();
  const rest = [
    ...u2(isAbstract ? 0x421 : 0x21),
    ...pool.type(name),
    ...pool.type(base),
    ...list(interfaces.map((type) => pool.type(type))),
    ...list([]),
    ...list(methods.map((method) => pool.method(method))),
    ...list([pool.annotations(annotations)]),
  ];
  return Buffer.from([
    ...u4(0xcafebabe),
    ...u4(52),
    ...u2(pool.entries.length + 1),
    ...pool.entries.flat(),
    ...rest,
  ]);
}

/** The files of some classes, given as descriptions by name. */
export function classFiles(classes) {
  return Object.fromEntries(
    Object.entries(classes).map(([name, description]) => [
      `${slashed(name)}.class`,
      classFile(name, description),
    ]),
  );
}
