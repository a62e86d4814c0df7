/** markupsafe: a string type that templates leave unescaped, and that escapes what is put into it. */
import type { Builtin, Call, Machine } from '../../interpreter/machine';
import { formatBraces, formatPercent } from '../../interpreter/operations/formatting';
import { iterate } from '../../interpreter/operations/iteration';
import { getItem } from '../../interpreter/operations/subscripts';
import { concat, eachText } from '../../interpreter/operations/text';
import { eachOption } from '../../interpreter/state/forks';
import { itemsOf, newSequence } from '../../interpreter/state/memory';
import { STR, text } from '../../interpreter/values/simple';
import type { Str, Value } from '../../interpreter/values/types';
import { argument, passes, required } from '../effects';
import { type Model, within } from '../model';
import { joinItems } from '../python/string-edits';
import { escapesAllHtml, unescapesHtml } from '../stdlib/html';

export const MARKUP = 'markupsafe.Markup';

export function asMarkup(m: Machine, value: Value): Value {
  return eachText(m, value, (string) => ({ ...string, type: MARKUP }));
}

export function escapeMarkup(m: Machine, value: Value): Value {
  return eachOption(m.heap, value, (option) => {
    if (option.kind === 'str' && option.type === MARKUP) return option;
    return asMarkup(
      m,
      escapesAllHtml({ m, name: 'escape', self: option, args: { positional: [option], keywords: new Map() } }) ??
        option,
    );
  });
}

function onMarkup(method: (markup: Str, call: Call) => Value): Builtin {
  return (call) => (call.self.kind === 'str' ? method(call.self, call) : undefined);
}

const interpolates = onMarkup((markup, call) => {
  const { m } = call;
  const operand = required(call, 0);
  const list = operand.kind === 'object' ? itemsOf(m, operand) : undefined;
  const escaped =
    list && operand.kind === 'object'
      ? newSequence(
          m,
          list.map((item) => ({ ...item, value: escapeMarkup(m, item.value) })),
          operand.type,
        )
      : operand.kind === 'object'
        ? operand
        : escapeMarkup(m, operand);
  return formatPercent(m, markup, escaped, (container, key) => escapeMarkup(m, getItem(m, container, key)));
});

const formats = onMarkup((markup, { m, args }) => {
  const keywords = new Map([...args.keywords].map(([name, value]) => [name, escapeMarkup(m, value)]));
  return formatBraces(
    m,
    markup,
    { positional: args.positional.map((value) => escapeMarkup(m, value)), keywords },
    (container, key) => getItem(m, container, key),
  );
});

const escapes: Builtin = (call) => escapeMarkup(call.m, required(call, 0, 's'));

export const markupsafe: Model = {
  classes: { [MARKUP]: [STR] },
  aliases: {
    'jinja2.Markup': MARKUP,
    'jinja2.utils.Markup': MARKUP,
    'jinja2.escape': 'markupsafe.escape',
    'jinja2.utils.escape': 'markupsafe.escape',
  },
  statics: [`${MARKUP}.escape`],
  functions: {
    [MARKUP]: (call) => asMarkup(call.m, argument(call, 0) ?? text('')),
    ...within('markupsafe', { 'escape escape_silent Markup.escape': escapes, soft_str: passes() }),
    ...within(MARKUP, {
      __add__: (call) => concat(call.m, [call.self, escapeMarkup(call.m, required(call, 0))], MARKUP),
      __radd__: (call) => concat(call.m, [escapeMarkup(call.m, required(call, 0)), call.self], MARKUP),
      __mod__: interpolates,
      format: formats,
      join: onMarkup((markup, call) =>
        joinItems(
          call.m,
          markup,
          iterate(call.m, required(call, 0)).map((item) => ({ ...item, value: escapeMarkup(call.m, item.value) })),
        ),
      ),
      'unescape striptags': (call) => unescapesHtml({ ...call, args: { ...call.args, positional: [call.self] } }),
    }),
  },
};
