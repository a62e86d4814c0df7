/** The fix for unsafe YAML: `safe_load`. */
import type { Rewrite } from './edits';
import { imported } from './imports';
import type { SinkCall } from './sink-call';

const UNSAFE_LOAD = /^yaml\.(?:unsafe_|full_)?load(_all)?$/;
const STOCK_LOADER = /^C?(?:Unsafe|Full)?Loader$/;

export function loadSafely(sink: SinkCall): Rewrite[] {
  const { scope, call } = sink;
  const match = UNSAFE_LOAD.exec(sink.finding.sink.callee);
  const [stream, loader, another] = call.args;
  if (!match || another || stream !== sink.argument) return [];
  const name = `safe_load${match[1] ?? ''}`;
  // A loader of the project's own has constructors that the data needs.
  const named = loader?.value.kind === 'attribute' || loader?.value.kind === 'name' ? loader.value.name : '';
  const removal = loader && STOCK_LOADER.test(named) ? sink.removal(loader) : undefined;
  if (loader && !removal) return [];
  const { callee } = call;
  const onModule =
    callee.kind === 'attribute' &&
    /^(?:unsafe_|full_)?load/.test(callee.name) &&
    !/^(?:self|cls)$/.test(scope.text(callee.object));
  const safe = onModule
    ? { spelling: `${scope.text(callee.object)}.${name}`, splices: [] }
    : imported(scope, 'yaml', name, 'name');
  if (!safe) return [];
  const splices = [...safe.splices, { ...scope.span(callee), text: safe.spelling }, ...(removal ? [removal] : [])];
  return [{ title: `Use yaml.${name}`, splices }];
}
