import { DEFAULT_SETTINGS, ENTRY_POINT_MODE_CHOICES, SETTINGS_SECTION, type Settings } from '../../../shared/settings';

function field(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? (Reflect.get(value, name) ?? undefined) : undefined;
}

/** Lays what a client sent, with or without the section's key, over `base`. A wrong value costs only itself. */
export function readSettings(sent: unknown, base: Settings, complain: (message: string) => void): Settings {
  const section = field(sent, SETTINGS_SECTION) ?? sent;

  function read<K extends keyof Settings>(
    name: K,
    expected: string,
    accept: (value: unknown) => Settings[K] | undefined,
  ): Settings[K] {
    const value = field(section, name);
    if (value === undefined) return base[name];
    const accepted = accept(value);
    if (accepted === undefined) {
      complain(`The setting ${SETTINGS_SECTION}.${name} must be ${expected}, not ${JSON.stringify(value)}.`);
    }
    return accepted ?? DEFAULT_SETTINGS[name];
  }

  const text = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
  const texts = (value: unknown): string[] | undefined =>
    Array.isArray(value) && value.every((item) => typeof item === 'string') ? value : undefined;
  const modes = `one of ${ENTRY_POINT_MODE_CHOICES.filter(Boolean).join(', ')}`;
  return {
    configFile: read('configFile', 'a path', text),
    ruleConfig: read('ruleConfig', 'a path', text),
    entryPointMode: read('entryPointMode', modes, (value) => ENTRY_POINT_MODE_CHOICES.find((mode) => mode === value)),
    pythonEnvironment: read('pythonEnvironment', 'a path', text),
    allowedFolders: read('allowedFolders', 'a list of paths', texts),
    inlayHints: read('inlayHints', 'true or false', (value) => (typeof value === 'boolean' ? value : undefined)),
  };
}
