/** The ways to run code besides `eval` and `exec`, to load it from a file, and to read the data of a package. */
import { isCallback } from '../../interpreter/calls/unresolved';
import type { Builtin, Call } from '../../interpreter/machine';
import { argumentValues } from '../../interpreter/state/inputs';
import { isTainted, positional, unknownText } from '../../interpreter/values/simple';
import type { Value } from '../../interpreter/values/types';
import { type SinkKind, SINKS } from '../../taint/sink-kinds';
import { argument, both, passes, required, unrelated } from '../effects';
import { checkSource, doubted } from '../libraries/arguments';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { joinPaths } from './path-operations';

const CONSOLE = 'code.InteractiveInterpreter';

const runs = sink(SINKS.code, 0, 'source', 'code', 'line', 'statement', 'expression', 'cmd', 'expr');

/** Either may be a function, which is no text. */
const times: Builtin = (call) => {
  for (const code of [argument(call, 0, 'stmt'), argument(call, 1, 'setup')]) {
    if (code && isCallback(code)) call.m.call(code, positional());
    else check(call, code, SINKS.code);
  }
  return unrelated(call);
};

/** A file of code, of which the client chooses the name or has just written the content. */
function loadsFile(position: number, ...keywords: string[]): Builtin {
  return (call) => (checkSource(call, argument(call, position, ...keywords), SINKS.code), unrelated(call));
}

/** The name of a resource is joined to the folder of its package, and may leave it. */
function resourcePath(call: Call): Value {
  return joinPaths(call.m, [unknownText(), required(call, 1, 'resource', 'resource_name')]);
}

const NEW_RESOURCES = doubted(SINKS.file, 'Before Python 3.13, a name with a separator in it is refused.');

const readsResource =
  (kind: SinkKind): Builtin =>
  (call) => {
    check(call, argument(call, 0, 'package', 'package_or_requirement'), SINKS.module);
    check(call, resourcePath(call), kind);
    return unrelated(call);
  };

const importsPackage: Builtin = (call) => (
  check(call, argument(call, 0, 'package', 'anchor'), SINKS.module),
  unrelated(call)
);

export const runningCode: Model = {
  classes: { [CONSOLE]: [] },
  aliases: { 'code.InteractiveConsole': CONSOLE, profile: 'cProfile', importlib_resources: 'importlib.resources' },
  functions: {
    ...within(CONSOLE, { 'runsource runcode push': runs }),
    ...within('code codeop', { compile_command: passes(0, 'source') }),
    'ast.parse': passes(0, 'source'),
    'types.FunctionType': runs,
    // JavaScript, in engines that can reach Python or the system.
    ...within('js2py execjs', { 'eval_js eval exec_ compile': sink(SINKS.code, 0, 'js', 'source') }),
    ...within('timeit', { 'timeit repeat Timer': times }),
    ...within('pdb pdb.Pdb bdb.Bdb cProfile cProfile.Profile trace.Trace', { 'run runctx runeval': runs }),
    'doctest.testfile': loadsFile(0, 'filename'),
    'builtins.execfile': loadsFile(0),
    ...within('runpy', { run_path: loadsFile(0, 'path_name'), run_module: sink(SINKS.module, 0, 'mod_name') }),
    'importlib.util.spec_from_file_location': loadsFile(1, 'location'),
    ...within('importlib.machinery', {
      'SourceFileLoader SourcelessFileLoader ExtensionFileLoader': loadsFile(1, 'path'),
    }),
    ...within('imp', {
      'load_source load_compiled load_dynamic': loadsFile(1, 'pathname'),
      find_module: sink(SINKS.module, 0, 'name'),
    }),
    'zipimport.zipimporter': loadsFile(0, 'path'),
    ...within('ctypes', { 'CDLL PyDLL WinDLL cdll.LoadLibrary': loadsFile(0, 'name') }),
    'py_compile.compile': both(sink(SINKS.file, 0, 'file'), sink(SINKS.file, 1, 'cfile')),
    'site.addsitedir': sink(SINKS.folder, 0, 'sitedir'),
    ...within('pydoc', { 'locate safeimport': sink(SINKS.module, 0, 'path'), importfile: loadsFile(0, 'path') }),
    ...within('pkgutil', { resolve_name: sink(SINKS.module, 0, 'name'), get_data: readsResource(SINKS.file) }),
    ...within('pkg_resources', {
      'resource_string resource_stream resource_listdir': readsResource(SINKS.file),
      resource_filename: (call) => (argumentValues(call.args).some(isTainted) ? resourcePath(call) : undefined),
    }),
    ...within('importlib.resources', {
      files: importsPackage,
      'read_text read_binary open_text open_binary path': readsResource(NEW_RESOURCES),
      as_file: passes(0, 'traversable'),
    }),
  },
};
