/** Generated Python that remembers where in the template each part came from. */
import type { Span } from '../ast';

/** Template text carried over character for character. */
export interface Copied {
  readonly text: string;
  readonly start: number;
}

/** Its plain strings stand for the whole of its span. */
export interface Generated extends Span {
  readonly parts: readonly Fragment[];
}

export type Fragment = string | Copied | Generated;

export function generated({ start, end }: Span, ...parts: Fragment[]): Generated {
  return { start, end, parts };
}

export function joined(span: Span, parts: readonly Fragment[], separator: string): Generated {
  return { start: span.start, end: span.end, parts: parts.flatMap((part, at) => (at ? [separator, part] : [part])) };
}

export function call(span: Span, name: string, ...args: Fragment[]): Generated {
  return generated(span, `${name}(`, joined(span, args, ', '), ')');
}

/** A Python string literal: every escape that JSON writes means the same in Python. */
export function quoted(text: string): string {
  return JSON.stringify(text);
}

export function spanOf({ start, text }: Copied): Span {
  return { start, end: start + text.length };
}

export function sliced({ start, text }: Copied, from: number, to?: number): Copied {
  return { start: start + from, text: text.slice(from, to) };
}

export function trimmed({ start, text }: Copied): Copied {
  const rest = text.trimStart();
  return { start: start + text.length - rest.length, text: rest.trimEnd() };
}

export function textOf(fragment: Fragment): string {
  if (typeof fragment === 'string') return fragment;
  return 'text' in fragment ? fragment.text : fragment.parts.map(textOf).join('');
}

interface Segment extends Span {
  /** Where it starts in the Python text. */
  readonly offset: number;
  readonly copied: boolean;
}

/** The Python text of a fragment, and the way back from it to the template. */
export class SourceMap {
  readonly python: string;
  private readonly segments: Segment[] = [];

  constructor(root: Generated) {
    let python = '';
    const write = (fragment: Fragment, outer: Span): void => {
      if (typeof fragment !== 'string' && 'parts' in fragment) {
        for (const part of fragment.parts) write(part, fragment);
        return;
      }
      const copied = typeof fragment !== 'string';
      const { start, end } = copied ? spanOf(fragment) : outer;
      const text = textOf(fragment);
      if (text !== '') this.segments.push({ offset: python.length, start, end, copied });
      python += text;
    };
    write(root, root);
    this.python = python;
  }

  span(inPython: Span): Span {
    const first = this.segmentAt(inPython.start);
    const last = this.segmentAt(Math.max(inPython.start, inPython.end - 1));
    if (!first || !last) return { start: 0, end: 0 };
    const start = first.copied ? first.start + inPython.start - first.offset : first.start;
    const end = last.copied ? Math.min(last.end, last.start + inPython.end - last.offset) : last.end;
    return { start, end: Math.max(start, end) };
  }

  private segmentAt(offset: number): Segment | undefined {
    let low = 0;
    let high = this.segments.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((this.segments[middle]?.offset ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return this.segments[low];
  }
}
