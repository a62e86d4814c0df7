/** typing and abc. */
import { FALSE } from '../../interpreter/values/simple';
import { fixed, passes, required } from '../effects';
import { type Model, within } from '../model';
import { identityDecorator, transparent } from '../python/decorators';
import { Property } from '../python/descriptors';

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
      cast: passes(1),
      NewType: identityDecorator,
      'overload final override no_type_check runtime_checkable': transparent,
    }),
    'abc.abstractmethod': transparent,
    'abc.abstractproperty': (call) => new Property(call.m, required(call, 0), undefined),
  },
};
