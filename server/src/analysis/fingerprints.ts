/** Names for flows and causes that outlast edits. They are stored in baselines and in code scanning: never change one. */
import { createHash } from 'node:crypto';
import { nameOf } from '../project/paths';
import type { Body, Site, Source } from '../syntax/ast';
import type { TreeNode } from '../syntax/walk';
import type { TaintFlow } from '../taint/flow';
import { memoized } from '../taint/memoized';
import { sender, siteKey } from '../taint/origins';
import type { Flow } from './results';
import { nodesOf } from './site-nodes';

function digest(parts: readonly (string | undefined)[], length = 32): string {
  return createHash('sha256').update(parts.join('\0')).digest('hex').slice(0, length);
}

/** Names a place by its text without white space, and by how often that text comes before it in its function. */
function byText({ code, id }: Site, ignored = /\s+/g): string {
  const { start, end } = code.span(id);
  const own = code.file.text.slice(start, end).replace(ignored, '');
  const earlier = code.file.text.slice(code.extent().start, start).replace(ignored, '').split(own).length;
  return [nameOf(code.file.path), code.qualifiedName, own, own === '' ? 0 : earlier].join('\n');
}

/** The fields of the tree that are spelled, in this order. One that is added to the tree later changes no fingerprint. */
const SPELLED = [
  ...['kind', 'name', 'type', 'operator', 'keyword', 'spread', 'bytes', 'conversion', 'spec', 'object', 'callee'],
  ...['args', 'left', 'rest', 'right', 'operand', 'operands', 'parts', 'index', 'lower', 'upper', 'step', 'items'],
  ...['entries', 'key', 'value', 'element', 'clauses', 'target', 'targets', 'iterable', 'conditions', 'test', 'then'],
  'otherwise',
];

/** For each kind of node that was asked about: each node's spelling, and its number among those spelled alike. */
const spellingsIn = memoized<Body, Map<string, Map<number, string>>>(() => new Map());

function spelling(body: Body, { kind, id }: TreeNode): string | undefined {
  const kinds = spellingsIn(body);
  let spellings = kinds.get(kind);
  if (!spellings) {
    kinds.set(kind, (spellings = new Map<number, string>()));
    const seen = new Map<string, number>();
    for (const node of nodesOf(body).byId.values()) {
      if (node.kind !== kind) continue;
      const spelled = JSON.stringify(node, SPELLED);
      const number = (seen.get(spelled) ?? 0) + 1;
      seen.set(spelled, number);
      spellings.set(node.id, `${spelled}\n${number}`);
    }
  }
  return spellings.get(id);
}

/** Names a place by its tree, in which quotes, brackets, line breaks, trailing commas and comments leave no trace. */
function bySyntax(site: Site, isTemplate: boolean): string {
  const { code, id } = site;
  const body = code.body();
  const { byId, parameters } = nodesOf(body);
  const [node, parameter] = [byId.get(id), parameters.get(id)];
  // A template's tree holds the page's text and made-up names, which change with edits elsewhere.
  const own = isTemplate
    ? undefined
    : node
      ? spelling(body, node)
      : parameter && `${parameter[0]}(${parameter[1].name})`;
  return own ? [nameOf(code.file.path), code.qualifiedName, own].join('\n') : byText(site, /[\s'"]+/g);
}

/** Valid until the next edit. */
export class Fingerprints {
  private readonly names = new Map<string, readonly [syntax: string, text: string]>();

  ofFlow(entry: string, { origin, sink }: TaintFlow): Pick<Flow, 'fingerprint' | 'textFingerprint' | 'fingerprinted'> {
    const [from, to] = [this.namesOf(origin.source.site), this.namesOf(sink.site)];
    const rests = [0, 1].map((kind) => [origin.source.label, from[kind], to[kind]].join('\0'));
    const [fingerprint = '', textFingerprint = ''] = rests.map((rest) =>
      digest([sink.kind.rule, entry, sender(origin), rest]),
    );
    return { fingerprint, textFingerprint, fingerprinted: { sender: sender(origin), rests } };
  }

  ofCause(rule: string, at: Site | Source): string {
    return digest([rule, 'path' in at ? nameOf(at.path) : this.namesOf(at)[0]], 12);
  }

  namesOf(site: Site): readonly [string, string] {
    const key = siteKey(site);
    let names = this.names.get(key);
    if (!names) this.names.set(key, (names = [bySyntax(site, isTemplate(site)), byText(site)]));
    return names;
  }
}

/**
 * The fingerprints that a flow may have had when its entry point had another name. A module's name gains or loses its first
 * parts when it comes to clash with another's, or is checked as part of another project.
 */
export function fingerprintsAs(earlier: string, rule: string, { entry, fingerprinted }: Flow): string[] {
  const { sender: writer, rests } = fingerprinted;
  const tails = (name: string): string[] => name.split('.').map((_, index, parts) => parts.slice(index).join('.'));
  if (!tails(earlier).includes(entry) && !tails(entry).includes(earlier)) return [];
  const lost = earlier.slice(0, Math.max(0, earlier.length - entry.length));
  const writers = writer === undefined ? [undefined] : [lost + writer, ...tails(writer)];
  return writers.flatMap((name) => rests.map((rest) => digest([rule, earlier, name, rest])));
}

/** The flow's fingerprint of version 0.1 where its entry points had other names. */
export function textFingerprintAs(
  rename: (entry: string) => string,
  rule: string,
  { entry, fingerprinted }: Flow,
): string {
  const { sender: writer, rests } = fingerprinted;
  return digest([rule, rename(entry), writer && rename(writer), rests[1]]);
}

/** A script has no extension. */
function isTemplate({ code }: Site): boolean {
  return /\.(?!py$)[^.]+$/.test(nameOf(code.file.path));
}
