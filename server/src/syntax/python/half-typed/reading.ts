/**
 * While a statement of an open file does not parse, the file is read with that statement's lines as they were when it
 * last did. Everything after the scanner works on that text, so a half-typed statement changes nothing.
 */
import type { Span } from '../../ast';
import { needsParsing } from '../parsing/draft';
import type { Grammar } from '../parsing/grammar';
import { parseLines } from '../parsing/parse-lines';
import { readRepairedOutline } from '../scanning/open-quote';
import type { Line, Outline } from '../scanning/outline';
import { type ChangedLine, changedLines, commonPrefix, commonSuffix } from './changed-lines';

/** A stretch of the text that is read, and the stretch of the written text that it stands in for. */
interface StandIn {
  readonly read: Span;
  readonly written: Span;
}

export interface Reading {
  readonly text: string;
  readonly outline: Outline;
  /** In order. None when the text is read as it is written. */
  readonly standIns: readonly StandIn[];
}

export function asWritten(text: string): Reading {
  return { text, outline: readRepairedOutline(text), standIns: [] };
}

/** How to read a text that has been edited since it was read as `last`. */
export function withLastGood(grammar: Grammar, last: Reading, written: Reading): Reading {
  const changed = changedLines(last.text, written.text);
  const invalid = invalidLines(grammar, written, changed);
  if (invalid.length === 0 && written.outline.problems.length === 0) return written;
  const inInvalid = changed.filter((change) => invalid.some((line) => touches(change, line)));
  // A statement that has lost its opening bracket can parse, and leave the damage to the lines after it.
  const spread = inInvalid.length === 0 && countBroken(written.outline.lines) > countBroken(last.outline.lines);
  if (inInvalid.length === 0 && !spread) return written;
  const restored = restore(written.text, spread ? changed : inInvalid, last);
  const faults = ({ outline }: Reading, lines: readonly Line[]): number =>
    countBroken(outline.lines) + lines.filter(({ broken }) => !broken).length;
  const stillInvalid = invalidLines(
    grammar,
    restored,
    restored.standIns.map(({ read }) => read),
  );
  return faults(restored, stillInvalid) < faults(written, invalid) ? restored : written;
}

/** Where a stretch of the text that is read lies in the written one. */
export function writtenSpan({ standIns }: Reading, span: Span): Span {
  if (standIns.length === 0) return span;
  const moved = (offset: number, standIn: StandIn | undefined): number => {
    if (!standIn) return offset;
    const { read, written } = standIn;
    return offset >= read.end
      ? offset - read.end + written.end
      : Math.min(offset - read.start + written.start, written.end);
  };
  const start = moved(
    span.start,
    standIns.findLast(({ read }) => read.start <= span.start),
  );
  const end = moved(
    span.end,
    standIns.findLast(({ read }) => read.start < span.end),
  );
  return { start, end: Math.max(start, end) };
}

function touches({ start, end }: Span, line: Line): boolean {
  return line.start < end && start <= line.end;
}

/** The statements in these stretches that do not parse. */
function invalidLines(grammar: Grammar, { text, outline }: Reading, stretches: readonly Span[]): Line[] {
  const touched: Line[] = [];
  let next = 0;
  const collect = (block: readonly Line[]): void => {
    for (const line of block) {
      let stretch = stretches[next];
      while (stretch && stretch.end <= line.start) stretch = stretches[++next];
      if (!stretch) return;
      if (touches(stretch, line)) touched.push(line);
      if (line.block && stretch.start <= line.blockEnd) collect(line.block);
    }
  };
  collect(outline.lines);
  const parsed = parseLines(grammar, text, touched, undefined);
  return touched.filter((line) => line.broken || (needsParsing(line) && !parsed.has(line)));
}

function countBroken(block: readonly Line[]): number {
  return block.reduce((sum, line) => sum + Number(line.broken) + (line.block ? countBroken(line.block) : 0), 0);
}

function restore(written: string, changes: readonly ChangedLine[], last: Reading): Reading {
  const standIns: StandIn[] = [];
  let [text, copied] = ['', 0];
  for (const { start, end, was } of changes) {
    const now = written.slice(start, end);
    const old = was === '' || was.endsWith('\n') || end === written.length ? was : `${was}\n`;
    const prefix = commonPrefix(old, now);
    const suffix = commonSuffix(old, now, prefix);
    text += written.slice(copied, start);
    standIns.push({
      read: { start: text.length + prefix, end: text.length + old.length - suffix },
      written: { start: start + prefix, end: end - suffix },
    });
    text += old;
    copied = end;
  }
  text += written.slice(copied);
  return { text, outline: text === last.text ? last.outline : readRepairedOutline(text), standIns };
}
