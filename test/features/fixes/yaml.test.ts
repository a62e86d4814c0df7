import { app, declines, rewrites } from './fixture';

const YAML = 'safe_load';

const yaml = (body: string): string => app('import yaml', body);

describe('quick fixes for YAML', () => {
  rewrites(YAML, yaml, 'yaml.load(x)', 'yaml.safe_load(x)');
  rewrites(YAML, yaml, 'yaml.load_all(x, Loader=yaml.UnsafeLoader)', 'yaml.safe_load_all(x)');
  rewrites(
    YAML,
    (body) => app('from yaml import unsafe_load', body),
    'unsafe_load(x)',
    'safe_load(x)',
    'from yaml import safe_load\n',
  );
  declines(YAML, yaml, 'class Own(yaml.Loader): pass\nyaml.load(x, Own)', 'import pickle\npickle.loads(x)');
});
