/** typing and abc. */
import { declared } from '../../interpreter/evaluation/annotations';
import type { Builtin } from '../../interpreter/machine';
import { FALSE } from '../../interpreter/values/simple';
import { fixed, required } from '../effects';
import { type Model, within } from '../model';
import { identityDecorator, transparent } from '../python/decorators';
import { Property } from '../python/descriptors';

/** A cast says as much as an annotation. */
const casts: Builtin = (call) => {
  const { m, args } = call;
  return declared(m, required(call, 1, 'val'), args.expr?.args[0]?.value, m.frame.scope);
};

export const typing: Model = {
  classes: {
    'abc.ABC': [],
    'abc.ABCMeta': ['builtins.type'],
    'typing.Generic': [],
    'typing.Protocol': ['typing.Generic'],
  },
  aliases: {
    typing_extensions: 'typing',
  },
  properties: { 'typing.TYPE_CHECKING': fixed(FALSE) },
  functions: {
    ...within('typing', {
      cast: casts,
      NewType: identityDecorator,
      'overload final override no_type_check runtime_checkable': transparent,
    }),
    'abc.abstractmethod': transparent,
    'abc.abstractproperty': (call) => new Property(call.m, required(call, 0), undefined),
  },
};
