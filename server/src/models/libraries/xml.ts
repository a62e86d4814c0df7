/** lxml, the standard library's XML parsers and defusedxml. By default none of them loads external entities. */
import { atMostOnce } from '../../interpreter/evaluation/loops';
import type { Builtin, Call } from '../../interpreter/machine';
import { callMethod, defines } from '../../interpreter/operations/special-methods';
import { quoting } from '../../interpreter/operations/text';
import { argumentValues, untrustedIn } from '../../interpreter/state/inputs';
import { fieldOf, newSequence, newTuple, setField } from '../../interpreter/state/memory';
import { options } from '../../interpreter/values/options';
import {
  FALSE,
  isTainted,
  many,
  NONE,
  positional,
  soleHole,
  textOf,
  unknownText,
} from '../../interpreter/values/simple';
import { ANY_KEY, Unknown, type Value } from '../../interpreter/values/types';
import type { Hole } from '../../taint/hole';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { decoded, piece } from '../../taint/transfers';
import { argument, both, digest, instance, itself, required } from '../effects';
import { type Model, within } from '../model';
import { Callable } from '../python/descriptors';
import { check, receiverSink, sink } from '../sinks';
import { escapesAllHtml } from '../stdlib/html';
import { checkSource, contentOf, takesFile } from './arguments';

/** An element or a tree. It is a named unknown value, so whatever is read from it is as untrusted as the document. */
const ELEMENT = 'lxml.etree._Element';
const [PARSER, SAX_PARSER] = ['lxml.etree.XMLParser', 'xml.sax.xmlreader.XMLReader'];
const DEFUSED_PARSER = 'defusedxml.expatreader.DefusedExpatParser';
const BUILDER = 'lxml.builder.ElementMaker';
const STYLESHEET: SinkKind = {
  ...SINKS.xml,
  what: 'an XSLT stylesheet, which can read files',
  fix: 'Keep the stylesheet fixed, and pass the value with XSLT.strparam.',
};
const INCLUDES: SinkKind = { ...SINKS.xml, what: 'XInclude, which can read files', fix: 'Do not process includes.' };
const TREES = 'lxml.etree lxml.objectify lxml.html xml.etree.ElementTree';
const EXTERNAL_ENTITIES = /feature_external_ges$|\/external-general-entities$/;
const RESOLVES = '$resolves';

const SAX_ENTITIES: SinkKind = { ...SINKS.xml, fix: 'Leave feature_external_ges off.' };

function element({ m }: Call, hole?: Hole): Value {
  const [parent, nested] = [
    new Unknown(hole, ELEMENT, m.heap.region),
    new Unknown(hole?.frozen(), ELEMENT, m.heap.region),
  ];
  // Iterating gives elements, at any depth.
  for (const node of [parent, nested]) node.children = new Map([[ANY_KEY, nested]]);
  return parent;
}

function documentOf(call: Call, source: Value): Value {
  return element(call, digest(call.m, source, 'xml', decoded()));
}

/** Only a setting that is known to be on counts: lxml 5 made `'internal'` the default. */
function isOn(setting: Value | undefined): boolean {
  return options(setting ?? FALSE).some((option) => option.kind === 'const' && Boolean(option.value));
}

function dangerOf({ m }: Call, parser: Value | undefined): SinkKind | undefined {
  const resolving = options(parser ?? NONE).find((option) => isOn(fieldOf(m, option, RESOLVES)));
  return resolving?.kind !== 'object' ? undefined : resolving.type === SAX_PARSER ? SAX_ENTITIES : SINKS.xml;
}

function parsesText(call: Call, parser: Value | undefined): Value {
  const source = required(call, 0, 'text', 'string', 'xml', 'html', 'data', 'sequence');
  const kind = dangerOf(call, parser);
  if (kind) check(call, source, kind);
  return documentOf(call, source);
}

function parsesFile(call: Call, kind: SinkKind | undefined): Value {
  const source = required(call, 0, 'source', 'file', 'stream_or_string');
  checkSource(call, source, kind);
  return documentOf(call, contentOf(call.m, source));
}

const fromText: Builtin = (call) => parsesText(call, argument(call, 1, 'parser'));
const fromFile: Builtin = (call) => parsesFile(call, dangerOf(call, argument(call, 1, 'parser')));

/** A tree around an element, or read from a file. */
const tree: Builtin = (call) => {
  const file = argument(call, 1, 'file');
  return file
    ? fromFile({ ...call, args: { ...call.args, positional: [file] } })
    : (argument(call, 0, 'element') ?? element(call));
};

const iterparse: Builtin = (call) => {
  const root = parsesFile(call, isOn(argument(call, -1, 'resolve_entities')) ? SINKS.xml : undefined);
  return newSequence(call.m, [many(newTuple(call.m, unknownText(), root))]);
};

function remembers({ m, self }: Call, setting: Value | undefined): Value {
  if (self.kind === 'object' && setting) setField(m, self, RESOLVES, setting);
  return NONE;
}

const setsFeature: Builtin = (call) => {
  const feature = required(call, 0, 'name');
  const name = feature.kind === 'lib' ? feature.name : textOf(feature);
  return EXTERNAL_ENTITIES.test(name ?? '') ? remembers(call, argument(call, 1, 'state')) : NONE;
};

/** A test of one node says nothing of another, so each has a hole of its own. */
const node: Builtin = (call) => element(call, soleHole(call.self)?.frozen());
const nodes: Builtin = (call) => newSequence(call.m, [many(node(call) ?? NONE)]);
const nodeText: Builtin = ({ self }) => unknownText(soleHole(self)?.frozen());
const takesPath = sink(SINKS.xpath, 0, 'path', '_path', 'match');

export const findsNode = both(takesPath, node);
export const findsNodes = both(takesPath, nodes);
export const findsText = both(takesPath, nodeText);

/** `E.title(text)` escapes its text when it is written out. */
const builds: Builtin = (call) => {
  const content = quoting(argumentValues(call.args).flatMap((value) => untrustedIn(call.m, value)));
  const escapedContent = escapesAllHtml({ ...call, args: positional(content) }) ?? NONE;
  return element(call, digest(call.m, escapedContent, 'built', piece));
};

/** A SAX handler is handed the document piece by piece. */
function handles(call: Call, handler: Value | undefined, document: Value): Value {
  const { m } = call;
  const hole = soleHole(document);
  if (!hole?.tainted || handler?.kind !== 'object') return NONE;
  const part = (): Value => new Unknown(hole.frozen());
  const events = {
    startElement: [part(), part()],
    startElementNS: [part(), part(), part()],
    characters: [part()],
    endElement: [part()],
    endElementNS: [part(), part()],
  };
  for (const [name, values] of Object.entries(events))
    if (defines(handler.cls, name)) atMostOnce(m, () => callMethod(m, handler, name, ...values));
  return NONE;
}

export const xml: Model = {
  properties: { 'lxml.builder.E': instance(BUILDER) },
  classes: { [BUILDER]: [], [PARSER]: [], [SAX_PARSER]: [], [DEFUSED_PARSER]: [] },
  aliases: {
    'xml.etree.cElementTree': 'xml.etree.ElementTree',
    // These differ from the standard modules only in their default parser.
    ...within('defusedxml', {
      'ElementTree cElementTree': 'xml.etree.ElementTree',
      minidom: 'xml.dom.minidom',
      pulldom: 'xml.dom.pulldom',
      expatbuilder: 'xml.dom.minidom',
    }),
    ...within('lxml', {
      'etree.ETCompatXMLParser etree.XMLPullParser objectify.makeparser': PARSER,
      'html.builder.E objectify.E': 'lxml.builder.E',
    }),
    'xml.etree.ElementTree.XMLParser': PARSER,
  },
  functions: {
    ...within(TREES, {
      'fromstring fromstringlist XML HTML document_fromstring fragment_fromstring': fromText,
      XMLID: (call) => newTuple(call.m, fromText(call) ?? NONE, documentOf(call, required(call, 0, 'text'))),
      parse: fromFile,
      iterparse,
      ElementTree: tree,
      'Element SubElement': (call) => element(call),
      // What the app has put into a tree is escaped on the way out; what it parsed keeps its markup.
      'tostring tounicode': (call) => unknownText(soleHole(required(call, 0))?.frozen()),
    }),
    ...within('xml.dom.minidom xml.dom.pulldom', { parseString: fromText, parse: fromFile }),
    ...within('defusedxml.lxml', {
      'fromstring XML': (call) => parsesText(call, undefined),
      parse: (call) => parsesFile(call, undefined),
    }),
    ...within(ELEMENT, {
      'xpath find': findsNode,
      'findall iterfind': findsNodes,
      findtext: findsText,
      text_content: nodeText,
      itertext: (call) => newSequence(call.m, [many(nodeText(call) ?? NONE)]),
      parse: fromFile,
      xinclude: receiverSink(INCLUDES),
      'write write_c14n': takesFile(0, 'file', 'file_or_filename'),
      'getroot getroottree getparent getnext getprevious get_element_by_id': node,
      'iter getiterator iterchildren iterdescendants iterancestors itersiblings find_class getchildren cssselect getElementsByTagName':
        nodes,
    }),
    ...within('lxml.etree', {
      'XPath ETXPath': takesPath,
      'XPathEvaluator XPathElementEvaluator XPathDocumentEvaluator': (call) =>
        new Callable((args) => findsNode({ ...call, self: required(call, 0), args }) ?? NONE),
      XSLT: (call) => (argument(call, -1, 'access_control') ? undefined : sink(STYLESHEET, 0, 'xslt_input')(call)),
    }),
    ...within('xml.etree.ElementInclude lxml.ElementInclude', {
      include: (call) => (argument(call, 1, 'loader') ? NONE : sink(INCLUDES, 0, 'elem')(call)),
    }),
    'xml.etree.ElementTree.canonicalize': (call) => (checkSource(call, argument(call, -1, 'from_file')), undefined),
    ...within('elementpath', {
      'select iter_select': (call) =>
        both(sink(SINKS.xpath, 1, 'path'), nodes)({ ...call, self: required(call, 0, 'root') }),
      Selector: takesPath,
    }),
    ...within(BUILDER, { __getattr__: itself, __call__: builds }),
    [`${PARSER}.__init__`]: (call) => remembers(call, argument(call, -1, 'resolve_entities')),
    ...within(PARSER, {
      feed: (call) => {
        const document = parsesText(call, call.self);
        if (call.self.kind === 'object' && isTainted(document)) setField(call.m, call.self, '$document', document);
        return NONE;
      },
      close: (call) => fieldOf(call.m, call.self, '$document') ?? element(call),
    }),
    'xml.sax.make_parser': instance(SAX_PARSER),
    'defusedxml.sax.make_parser': instance(DEFUSED_PARSER),
    ...within('xml.sax defusedxml.sax', {
      parse: (call) => handles(call, argument(call, 1, 'handler'), parsesFile(call, undefined)),
      parseString: (call) => handles(call, argument(call, 1, 'handler'), parsesText(call, undefined)),
    }),
    ...within(`${SAX_PARSER} ${DEFUSED_PARSER}`, {
      setContentHandler: (call) => {
        if (call.self.kind === 'object') setField(call.m, call.self, '$handler', required(call, 0, 'handler'));
        return NONE;
      },
      parse: (call) =>
        handles(call, fieldOf(call.m, call.self, '$handler'), parsesFile(call, dangerOf(call, call.self))),
      feed: (call) => handles(call, fieldOf(call.m, call.self, '$handler'), parsesText(call, call.self)),
    }),
    [`${SAX_PARSER}.setFeature`]: setsFeature,
  },
};
