/**
 * A template is translated to Python, parsed as such, and given its own positions back, so the interpreter sees only
 * ordinary nodes. What Python has no word for is a call of a reserved name:
 *
 *     __text__("literal")          static text
 *     __emit__(value)              output, escaped if the file's autoescape says so
 *     __raw__(value)               output, never escaped
 *     __escaped__(value)           output inside Jinja's {% autoescape true %}
 *     __module__(modules.M(...))   Tornado's {% module %}
 *     __include__(name)
 *     __extends__(name)            always first
 *     __block__("name", body)      `body` is a function of no arguments, defined just before
 *     __apply__(function, body)    Tornado's {% apply %}
 *     __capture__(body)            evaluates to the output of `body`
 *     __macro__(body)              evaluates to a macro with the parameters of `body`
 *     __import_template__(name)    evaluates to an object with that template's macros
 *     __filter__("name", value, ...), __test__("name", value, ...)
 */
import type { Source } from '../ast';
import type { PythonParser } from '../python';
import { SourceMap } from './fragment';
import { translateJinja } from './jinja';
import { translateMako } from './mako';
import { Translation } from './translation';
import { Snapshot, type Template } from './snapshot';
import { translateTornado } from './tornado';

export type { Template } from './snapshot';

const TRANSLATORS = { tornado: translateTornado, jinja: translateJinja, mako: translateMako };
export type Dialect = keyof typeof TRANSLATORS;

/** The result holds nothing of the parser and never changes: an edit parses anew. */
export function parseTemplate(parser: PythonParser, path: string, text: string, dialect: Dialect): Template {
  const withParsed = <T>(python: string, use: (source: Source) => T): T => {
    const file = parser.parse(path, python);
    try {
      return use(file);
    } finally {
      file.dispose();
    }
  };
  const translate = (faultIn: (code: string) => string | undefined): { template: Template; clean: boolean } => {
    const translation = new Translation(text, faultIn);
    TRANSLATORS[dialect](translation);
    const map = new SourceMap(translation.finish());
    return withParsed(map.python, (source) => {
      const inPython = source
        .problems()
        .map(({ offset, message }) => ({ offset: map.span({ start: offset, end: offset }).start, message }));
      const problems = [...translation.problems, ...inPython].sort((a, b) => a.offset - b.offset);
      return {
        template: new Snapshot(source, map, text, problems, translation.autoescape),
        clean: inPython.length === 0,
      };
    });
  };
  // Only a template with faulty Python pays for parsing each tag alone, which keeps the fault from spreading.
  const hopeful = translate(() => undefined);
  return hopeful.clean
    ? hopeful.template
    : translate((code) => withParsed(code, (source) => source.problems()[0]?.message)).template;
}
