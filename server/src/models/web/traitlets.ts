/** traitlets, with which Jupyter apps declare their collaborators and settings. */
import { unbuiltInstance } from '../../interpreter/calls/instances';
import { namedAfter } from '../../interpreter/evaluation/hole-names';
import { attempt } from '../../interpreter/evaluation/raising';
import { type Builtin, type Call, inRequest, type Machine } from '../../interpreter/machine';
import { iterate } from '../../interpreter/operations/iteration';
import { mappingEntries } from '../../interpreter/operations/operators';
import {
  entriesOf,
  fieldOf,
  itemsOf,
  newDict,
  newSequence,
  setField,
  unknownEntry,
} from '../../interpreter/state/memory';
import { DICT, isNone, LIST, NONE, positional, SET, textOf, TUPLE, unknown } from '../../interpreter/values/simple';
import { type Class, Native, type Obj, type Slot, type Value } from '../../interpreter/values/types';
import { join, mapOptions } from '../../interpreter/values/unions';
import { argument, itself, nothing } from '../effects';
import { type Model, within } from '../model';
import { identityDecorator, transparent } from '../python/decorators';
import { Callable } from '../python/descriptors';
import { importObject } from './tornado-modules';

const TRAIT = 'traitlets.TraitType';
const HAS_TRAITS = 'traitlets.HasTraits';
const CONTAINERS: Readonly<Record<string, string>> = {
  'traitlets.List': LIST,
  'traitlets.Set': SET,
  'traitlets.Tuple': TUPLE,
  'traitlets.Dict': DICT,
};

/** A method marked `@default("name")`. */
class Default extends Native {
  readonly type = 'builtins.function';

  constructor(
    readonly trait: string | undefined,
    readonly method: Value,
  ) {
    super();
  }

  override bind(instance: Value | undefined): Value {
    return instance ? { kind: 'bound', callee: this.method, self: instance } : this.method;
  }
}

/** The first name in a class or its bases that `fits` accepts. */
function findName(cls: Class, fits: (slot: Slot) => boolean): string | undefined {
  for (const owner of cls.mro)
    for (const slot of typeof owner === 'string' ? [] : owner.scope.slots.values()) if (fits(slot)) return slot.name;
  return undefined;
}

function named(m: Machine, value: Value): Value {
  return mapOptions(value, (option) => (option.kind === 'str' && option.text ? importObject(m, option.text) : option));
}

/** A default such as `views.Home` names a collaborator, which the app will import. */
function namesClass(value: Value): boolean {
  return /^(?:\w+\.)+[A-Z]\w*$/.test(textOf(value) ?? '');
}

function declaredValue(m: Machine, trait: Obj, name: string): Value {
  const given = fieldOf(m, trait, '$default') ?? NONE;
  const container = CONTAINERS[trait.type];
  if (container === DICT)
    return newDict(m, [
      unknownEntry(),
      ...(given.kind === 'object' && entriesOf(m, given) ? mappingEntries(m, given) : []),
    ]);
  if (container)
    return newSequence(
      m,
      [
        ...(given.kind === 'object' && itemsOf(m, given) ? iterate(m, given) : []),
        { value: unknown(name), count: 'many' },
      ],
      container,
    );
  if (trait.type === TRAIT && namesClass(given)) return given;
  if (isNone(given) || (trait.type !== 'traitlets.Type' && trait.type !== 'traitlets.Instance')) return unknown(name);
  const cls = named(m, given);
  if (trait.type === 'traitlets.Type') return cls;
  return cls.kind === 'class' ? unbuiltInstance(m, cls) : unknown(name);
}

/** A default that says nothing of the configured value, so the trait's own name describes it best. */
function isPlaceholder(value: Value): boolean {
  if (value.kind === 'unknown') return !value.foreign && !value.hole.tainted && !value.changed;
  return value.kind === 'const' || (textOf(value) !== undefined && !namesClass(value));
}

/** Configuration can replace any plain value, so only collaborators and computed defaults are followed. */
const readsTrait: Builtin = (call) => {
  const { m, self: trait } = call;
  const [instance, cls] = call.args.positional;
  if (trait.kind !== 'object' || instance?.kind !== 'object' || cls?.kind !== 'class') return trait;
  const name = findName(cls, ({ value }) => value === trait) ?? 'trait';
  const method = `_${name}_default`;
  const computed = findName(
    cls,
    (slot) => slot.name === method || (slot.value instanceof Default && slot.value.trait === name),
  );
  let value = declaredValue(m, trait, name);
  setField(m, instance, name, value);
  if (computed && (!inRequest(m) || trait.type !== TRAIT)) {
    attempt(m, () => {
      const result = m.call(m.attribute(instance, computed), positional());
      if (!m.heap.dead) value = mapOptions(result, (option) => (isPlaceholder(option) ? unknown(name) : option));
      value = namedAfter(m, value, name);
    });
    setField(m, instance, name, value);
  }
  return value;
};

const declares: Builtin = (call) => {
  const { m, self, args } = call;
  if (self.kind !== 'object') return NONE;
  const first = args.positional.find((value) => value.kind !== 'object' || !m.library.mro(value.type)?.includes(TRAIT));
  setField(m, self, '$default', args.keywords.get('default_value') ?? first ?? args.keywords.get('klass') ?? NONE);
  return NONE;
};

const takesKeywords: Builtin = ({ m, self, args }) => {
  if (self.kind !== 'object') return NONE;
  for (const [name, value] of args.keywords)
    setField(m, self, name, args.optional?.has(name) ? join(value, unknown(name)) : value);
  return NONE;
};

function singleton({ m, self }: Call): Value {
  return new Callable(() => (self.kind === 'class' ? unbuiltInstance(m, self) : unknown()));
}

export const traitlets: Model = {
  classes: { [TRAIT]: [], [HAS_TRAITS]: [], ...within('traitlets', { 'List Set Tuple Dict Type Instance': [TRAIT] }) },
  aliases: {
    ...within('traitlets', {
      'Unicode CUnicode Bytes Bool CBool Int Integer CInt Float CFloat Any Enum CaselessStrEnum Union Callable DottedObjectName':
        TRAIT,
      ClassBasedTraitType: 'traitlets.Type',
      'config.application config.configurable': 'traitlets.config',
    }),
    ...within('traitlets.config', { 'Configurable LoggingConfigurable SingletonConfigurable Application': HAS_TRAITS }),
    'jupyter_core.application.JupyterApp': HAS_TRAITS,
  },
  properties: { [`${HAS_TRAITS}.instance`]: singleton },
  functions: {
    ...within(TRAIT, { __init__: declares, __get__: readsTrait, tag: itself }),
    ...within(HAS_TRAITS, {
      __init__: takesKeywords,
      'initialize start observe update_config load_config_file parse_command_line': nothing,
    }),
    'traitlets.default': (call) =>
      new Callable((args) => new Default(textOf(argument(call, 0)), args.positional[0] ?? NONE)),
    ...within('traitlets', { 'observe validate': identityDecorator, 'config.catch_config_error': transparent }),
  },
};
