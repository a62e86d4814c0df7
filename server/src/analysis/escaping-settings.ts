/** Finds where escaping is turned off. */
import type { Site, Source } from '../syntax/ast';
import { locate, locateSpan } from './locations';
import type { Location } from './results';

const DIRECTIVE = /\{%\s*autoescape\s+None\s*%\}/g;
/** As a keyword, or as a key in a dict or a subscript. */
const SETTING = /^[^#\n]*?((["']?)\bautoescape\2\]?\s*[=:]\s*(?:None|False)\b)/dgm;

/** `by` is a template, or the call that sets up templates: the setting is in that call, or else before it. */
export function settingPlace(by: Site | Source): Location | undefined {
  if ('path' in by) {
    const last = [...by.text.matchAll(DIRECTIVE)].at(-1);
    return last && locateSpan(by, { start: last.index, end: last.index + last[0].length });
  }
  const { file } = by.code;
  const call = by.code.span(by.id);
  const written = [...file.text.slice(0, call.end).matchAll(SETTING)].at(-1)?.indices?.[1];
  const applies = written && [by.code, file.top].includes(file.codeAt(written[0]));
  return applies ? locateSpan(file, { start: written[0], end: written[1] }) : locate(by);
}

export function settingFile(by: Site | Source): string {
  return 'path' in by ? by.path : by.code.file.path;
}
