/** Turns sites into positions in the current text, and orders them. */
import type { Site, Source, Span } from '../syntax/ast';
import type { Location } from './results';

export function locateSpan(file: Source, { start, end }: Span): Location {
  return { file: file.path, range: { start: file.position(start), end: file.position(end) } };
}

export function locate({ code, id }: Site): Location {
  return locateSpan(code.file, code.span(id));
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function compareLocations(a: Location, b: Location): number {
  const [x, y] = [a.range, b.range];
  return (
    compareText(a.file, b.file) ||
    x.start.line - y.start.line ||
    x.start.character - y.start.character ||
    x.end.line - y.end.line ||
    x.end.character - y.end.character
  );
}
