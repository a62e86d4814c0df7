/** Translates the language of Mako. */
import type { Span } from '../ast';
import { commaSeparated, oneLine, scan } from './embedded-python';
import { call, generated, joined, quoted, sliced, spanOf, trimmed, type Copied, type Fragment } from './fragment';
import type { Translation } from './translation';

const CONTROL_BLOCKS = ['if', 'for', 'while', 'try', 'with'];
const CONTROL_CLAUSES = ['elif', 'else', 'except', 'finally'];
const DOTTED_NAME = /^[\w.]+$/;
/** Each filter nests the expression one call deeper. */
const MAX_FILTERS = 50;

interface Tag extends Span {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, Copied>;
}

export function translateMako(translation: Translation): void {
  new MakoTranslator(translation).run();
}

class MakoTranslator {
  /** From `<%page expression_filter>`. */
  private pageFilters: readonly Copied[] = [];

  constructor(private readonly translation: Translation) {}

  run(): void {
    const { translation } = this;
    const { text } = translation;
    const openers = /\$\{|<\/?%|\\(?:\r\n?|\n)|(?<![^\r\n])[ \t]*(?:%%?|##)/g;
    let at = 0;
    while (at < text.length && !translation.abandoned) {
      openers.lastIndex = at;
      const opener = openers.exec(text);
      translation.addText(at, opener?.index ?? text.length);
      at = opener ? this.read(opener[0].trimStart(), opener.index, openers.lastIndex) : text.length;
    }
  }

  /** Like each of the readers below, returns where the text resumes. */
  private read(opener: string, start: number, inside: number): number {
    switch (opener) {
      case '${':
        return this.substitution(start, inside);
      case '<%':
        return /\w/.test(this.translation.text.charAt(inside))
          ? this.openingTag(start, inside)
          : this.code(start, inside);
      case '</%':
        return this.closingTag(start, inside);
      case '%%':
        this.translation.addText(start, inside - 1);
        return inside;
      case '%':
      case '##': {
        const { line, next } = this.restOfLine(inside);
        if (opener === '%') this.control({ start: inside - 1, end: spanOf(line).end }, trimmed(line));
        return next;
      }
      default:
        return inside;
    }
  }

  private rest(start: number): Copied {
    return { start, text: this.translation.text.slice(start) };
  }

  private take(sticky: RegExp, at: number): RegExpExecArray | null {
    sticky.lastIndex = at;
    return sticky.exec(this.translation.text);
  }

  private restOfLine(start: number): { line: Copied; next: number } {
    const { text } = this.translation;
    const lineEnd = /(?<!\\)(?:\r\n?|(?<!\r)\n)|$/g;
    const end = this.take(lineEnd, start)?.index ?? text.length;
    return { line: { start, text: text.slice(start, end) }, next: lineEnd.lastIndex };
  }

  private control(tag: Span, line: Copied): void {
    const { translation } = this;
    const keyword = /^\w*/.exec(line.text)?.[0] ?? '';
    const code = oneLine(line);
    const header = (): Fragment =>
      translation.header(tag, keyword, code?.text.endsWith(':') ? sliced(code, 0, -1) : undefined);
    if (CONTROL_BLOCKS.includes(keyword)) translation.open({ name: keyword, tag, header: header() });
    else if (CONTROL_CLAUSES.includes(keyword)) translation.clause(tag, keyword, header());
    else if (CONTROL_BLOCKS.some((name) => keyword === `end${name}`))
      translation.close(tag, keyword.slice('end'.length));
    else translation.problem(tag.start, `Mako has no '% ${keyword}' line. Write '%%' for a percent sign.`);
  }

  private substitution(start: number, inside: number): number {
    const { translation } = this;
    const read = scan(this.rest(inside), '|', '}');
    if (!read) {
      translation.problem(start, "This '${' is not closed by '}'.");
      return inside;
    }
    const tag = { start, end: spanOf(read.code).end + 1 };
    const bar = read.marks[0];
    const value = translation.expression(tag, sliced(read.code, 0, bar));
    const filters = bar === undefined ? [] : (commaSeparated(sliced(read.code, bar + 1)) ?? []);
    const raw = filters.some(({ text }) => text === 'n');
    if (value) this.output(tag, '__emit__', value, raw ? filters : [...this.pageFilters, ...filters]);
    return tag.end;
  }

  private output(tag: Span, name: string, value: Fragment, filters: readonly Copied[] = []): void {
    if (filters.length > MAX_FILTERS) {
      return this.translation.problem(tag.start, `This tag has more filters than the limit of ${MAX_FILTERS}.`);
    }
    let filtered = value;
    for (const filter of filters.filter(({ text }) => text !== 'n')) {
      filtered = DOTTED_NAME.test(filter.text)
        ? call(tag, '__filter__', generated(spanOf(filter), quoted(filter.text)), filtered)
        : generated(tag, '(', filter, ')(', filtered, ')');
    }
    const raw = filters.some(({ text }) => text === 'n');
    this.add(tag, call(tag, raw ? '__raw__' : name, filtered));
  }

  private add(tag: Span, statement: Fragment): void {
    if (this.translation.check(tag, statement, 'Python expression')) this.translation.add(tag, statement);
  }

  private code(start: number, inside: number): number {
    const { translation } = this;
    const hoisted = translation.text[inside] === '!';
    const from = inside + Number(hoisted);
    const read = scan(this.rest(from), '', '%>');
    const end = read ? spanOf(read.code).end : translation.text.indexOf('%>', from);
    if (end < 0) {
      translation.problem(start, "This '<%' is not closed by '%>'.");
      return from;
    }
    const tag = { start, end: end + '%>'.length };
    translation.open({ name: '<%', tag, hoisted });
    translation.addStatements(tag, { start: from, text: translation.text.slice(from, end) });
    translation.close(tag);
    return tag.end;
  }

  private closingTag(start: number, inside: number): number {
    const found = this.take(/[ \t]*([\w.:]+)[ \t]*>/y, inside);
    const end = inside + (found?.[0].length ?? 0);
    if (found) this.translation.close({ start, end }, `%${found[1]}`);
    else this.translation.problem(start, "This '</%' is not closed by '>'.");
    return end;
  }

  private openingTag(start: number, inside: number): number {
    const { translation } = this;
    const name = this.take(/[\w.:]+/y, inside)?.[0] ?? '';
    const attributes = new Map<string, Copied>();
    const attribute = /[\s,]*(\w+)\s*=\s*("[^"]*"|'[^']*')/y;
    let at = inside + name.length;
    for (let found = this.take(attribute, at); found; found = this.take(attribute, at)) {
      const [, key = '', value = ''] = found;
      at = attribute.lastIndex;
      attributes.set(key, sliced({ start: at - value.length, text: value }, 1, -1));
    }
    const ending = this.take(/\s*\/?>/y, at)?.[0];
    if (ending === undefined) {
      translation.problem(start, `This '<%${name}' is not closed by '>'.`);
      return at;
    }
    const tag = { start, end: at + ending.length, name, attributes };
    const selfClosing = ending.endsWith('/>');
    if (name === 'doc' || name === 'text') return selfClosing ? tag.end : this.verbatim(tag);
    this.openTag(tag);
    if (selfClosing) translation.close(tag, `%${name}`);
    return tag.end;
  }

  private verbatim(tag: Tag): number {
    const closer = `</%${tag.name}>`;
    const end = this.translation.text.indexOf(closer, tag.end);
    if (end < 0) this.translation.problem(tag.start, `This '%${tag.name}' block has no end tag.`);
    else if (tag.name === 'text') this.translation.addText(tag.end, end);
    return end < 0 ? tag.end : end + closer.length;
  }

  private required(tag: Tag, key: string): Copied | undefined {
    const value = tag.attributes.get(key);
    if (!value) this.translation.problem(tag.start, `'<%${tag.name}>' needs a '${key}' attribute.`);
    return value;
  }

  private listed(tag: Tag, key: string): Copied[] {
    const value = tag.attributes.get(key);
    const items = value ? commaSeparated(value) : [];
    if (!items) this.translation.problem(tag.start, `The '${key}' attribute leaves a bracket or a string open.`);
    return items ?? [];
  }

  /** An attribute's text, in which `${...}` is evaluated. */
  private interpolated(tag: Tag, value: Copied): Fragment {
    const parts: Fragment[] = [];
    for (let rest = value; rest.text !== '' && !this.translation.abandoned;) {
      const opener = rest.text.indexOf('${');
      const read = opener < 0 ? undefined : scan(sliced(rest, opener + 2), '', '}');
      const literal = read ? sliced(rest, 0, opener) : rest;
      if (literal.text !== '') parts.push(generated(spanOf(literal), quoted(literal.text)));
      if (!read) break;
      parts.push(this.translation.expression(tag, read.code) ?? '...');
      rest = sliced(rest, spanOf(read.code).end + 1 - rest.start);
    }
    return parts.length === 0 ? '""' : joined(spanOf(value), parts, ' + ');
  }

  private openTag(tag: Tag): void {
    const { translation } = this;
    if (tag.name === 'def') return this.definition(tag);
    if (tag.name === 'block') return this.block(tag);
    const file = (): Fragment | undefined => {
      const value = this.required(tag, 'file');
      return value && this.interpolated(tag, value);
    };
    if (tag.name === 'inherit') {
      const name = file();
      if (name) translation.addParent(tag, name);
    } else if (tag.name === 'include') {
      const name = file();
      for (const argument of this.listed(tag, 'args')) if (!argument.text.startsWith('*')) this.add(tag, argument);
      if (name) translation.add(tag, call(tag, '__include__', name));
    } else if (tag.name === 'page') {
      this.pageFilters = this.listed(tag, 'expression_filter');
    } else if (tag.name === 'call') {
      const source = this.required(tag, 'expr');
      const value = source && translation.expression(tag, source);
      if (value) this.output(tag, '__emit__', value);
    } else if (tag.name.includes(':')) {
      const given = [...tag.attributes].filter(([key]) => key !== 'args');
      const args = given.map(([key, value]) => generated(tag, `${key}=`, this.interpolated(tag, value)));
      this.output(tag, '__emit__', call(tag, tag.name.replace(':', '.'), joined(tag, args, ', ')));
    } else if (tag.name !== 'namespace') {
      translation.problem(tag.start, `Mako has no '<%${tag.name}>' tag.`);
    }
    translation.open({ name: `%${tag.name}`, tag, hoisted: tag.name === 'namespace' });
    if (tag.name === 'namespace') this.namespace(tag);
  }

  private namespace(tag: Tag): void {
    const file = tag.attributes.get('file');
    if (!file) return;
    const template = call(tag, '__import_template__', this.interpolated(tag, file));
    const name = tag.attributes.get('name');
    if (name) this.add(tag, generated(tag, name, ' = ', template));
    for (const member of this.listed(tag, 'import')) {
      if (member.text !== '*') this.add(tag, generated(tag, member, ' = ', template, '.', member));
    }
  }

  /** Mako lets a def be called above the place where it stands. */
  private definition(tag: Tag): void {
    const source = this.required(tag, 'name');
    const signature = source && oneLine(source);
    const bracket = signature?.text.indexOf('(') ?? -1;
    const header = signature?.text.endsWith(')') ? generated(tag, 'def ', signature, ': pass') : undefined;
    if (!source || !this.translation.check(tag, header, 'function signature') || !signature) {
      return this.translation.open({ name: '%def', tag });
    }
    const define = (body: string): Fragment =>
      generated(tag, sliced(signature, 0, bracket), ' = ', call(tag, '__macro__', body));
    this.openFiltered(tag, define, sliced(signature, bracket + 1, -1));
  }

  private block(tag: Tag): void {
    const name = tag.attributes.get('name');
    if (!name && !tag.attributes.has('filter')) return this.translation.open({ name: '%block', tag });
    const use = (body: string): Fragment =>
      name ? call(tag, '__block__', quoted(name.text), body) : call(tag, '__raw__', call(tag, '__capture__', body));
    this.openFiltered(tag, use);
  }

  /** Opens a function whose output passes through the tag's `filter`. */
  private openFiltered(tag: Tag, use: (body: string) => Fragment, parameters?: Fragment): void {
    const { translation } = this;
    const filters = this.listed(tag, 'filter');
    const block = { name: `%${tag.name}`, tag, hoisted: tag.name === 'def' };
    if (filters.length === 0) return translation.openFunction(block, use, parameters);
    const inner = translation.freshName('unfiltered');
    const closing = (end: Span): void => {
      translation.dedent(end);
      this.output(tag, '__raw__', call(tag, '__capture__', inner), filters);
    };
    translation.openFunction({ ...block, closing }, use, parameters);
    translation.indent(tag, `def ${inner}()`);
  }
}
