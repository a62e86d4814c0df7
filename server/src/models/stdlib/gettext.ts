/** gettext and Babel. A catalogue is the app's, whoever chose the language; a message that it lacks comes back as it went in. */
import type { Builtin } from '../../interpreter/machine';
import { toText } from '../../interpreter/operations/text';
import { isTainted } from '../../interpreter/values/simple';
import { joinAll } from '../../interpreter/values/unions';
import { instance, required, unrelated, unrelatedText } from '../effects';
import { type Model, within } from '../model';

const CATALOGUE = 'gettext.NullTranslations';

/** The messages stand at these positions. */
function translates(...positions: number[]): Builtin {
  return (call) => {
    const messages = positions.map((position) => required(call, position, 'message'));
    return messages.some(isTainted) ? joinAll(messages.map((message) => toText(call.m, message))) : unrelatedText(call);
  };
}

export const gettext: Model = {
  classes: { [CATALOGUE]: [] },
  aliases: {
    ...within('gettext', { 'GNUTranslations translation Catalog': CATALOGUE }),
    ...within('babel.support', { 'Translations NullTranslations': CATALOGUE }),
  },
  statics: [`${CATALOGUE}.load`],
  functions: {
    ...within(`gettext ${CATALOGUE}`, {
      'gettext ugettext': translates(0),
      'ngettext ungettext': translates(0, 1),
      'pgettext dgettext': translates(1),
      'npgettext dngettext': translates(1, 2),
    }),
    [`${CATALOGUE}.load`]: instance(CATALOGUE),
    ...within('babel babel.core', { 'Locale Locale.parse Locale.negotiate negotiate_locale': unrelated }),
  },
};
