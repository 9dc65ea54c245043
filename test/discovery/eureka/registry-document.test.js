import { expect } from 'chai';
import * as fc from 'fast-check';
import { atOnce } from '../../../dist/common/slices.js';
import { cutPieces } from '../../../dist/discovery/eureka/json-pieces.js';
import {
  parseRegistryDocument,
  readRegistryDocument,
  registryJson,
} from '../../../dist/discovery/eureka/registry-document.js';

const tricky = fc.string({ unit: fc.constantFrom('"', '\\', '[', ']', '{', '}', ',', 'é', '中', 'a') });
const oneOrMany = (item) => fc.oneof(item, fc.array(item, { maxLength: 4 }));
const instance = fc.record({
  instanceId: tricky,
  hostName: tricky,
  port: fc.record({ $: fc.integer({ min: 1, max: 65_535 }) }),
  status: fc.constantFrom('UP', 'DOWN'),
  metadata: fc.dictionary(tricky, tricky),
});
const application = fc.record({
  name: tricky,
  instance: oneOrMany(instance),
  other: fc.jsonValue({ maxDepth: 2 }),
});
const registry = fc.record({
  applications: fc.record({ apps__hashcode: tricky, application: oneOrMany(application) }),
});
const parsed = (text) => atOnce(parseRegistryDocument(Buffer.from(text), 32));

describe('a registry that is parsed in pieces', () => {
  it('equals one parsed whole', () => {
    fc.assert(
      fc.property(registry, fc.constantFrom(0, 2), (json, indent) => {
        expect(parsed(JSON.stringify(json, undefined, indent))).to.deep.equal(readRegistryDocument(json));
      }),
    );
  });

  it('is refused if it is cut short anywhere', () => {
    fc.assert(
      fc.property(registry, fc.nat(), (json, at) => {
        const text = JSON.stringify(json);
        expect(() => parsed(text.slice(0, at % text.length))).to.throw('not a registry');
      }),
    );
  });

  it('comes back from its saved form', () => {
    fc.assert(
      fc.property(registry, (json) => {
        const instances = readRegistryDocument(json).entries.map((entry) => entry.instance);
        expect(parsed(atOnce(registryJson(instances))).entries.map((entry) => entry.instance)).to.deep.equal(
          instances,
        );
      }),
    );
  });

  it('keeps its place where an escape straddles two steps of the scan', () => {
    for (let padding = 65_520; padding < 65_540; padding++) {
      const items = [{ a: `${'x'.repeat(padding)}"}]` }, { b: 1 }];
      const pieces = [];
      const onPiece = (piece) => pieces.push(JSON.parse(piece));
      expect(
        atOnce(cutPieces(Buffer.from(JSON.stringify(items)), { depth: 1, maxDepth: 8, onPiece })),
      ).to.equal('[null,null]');
      expect(pieces).to.deep.equal(items);
    }
  });
});
