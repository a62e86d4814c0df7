import { app, declines, rewrites } from './fixture';

const LIST = 'list';
const QUOTE = 'shlex';

const shell = (body: string): string => app('import os\nimport subprocess', body);

describe('quick fixes for the shell', () => {
  const SHLEX = 'import shlex\n';
  rewrites(QUOTE, shell, 'os.system("ping -c 1 " + x)', 'os.system("ping -c 1 " + shlex.quote(x))', SHLEX);
  rewrites(
    QUOTE,
    shell,
    'os.system(f"cat {x} | grep {y}")',
    'os.system(f"cat {shlex.quote(x)} | grep {shlex.quote(y)}")',
    SHLEX,
  );
  rewrites(QUOTE, shell, `os.popen("cat '%s'" % x)`, 'os.popen("cat {}".format(shlex.quote(x)))', SHLEX);
  rewrites(QUOTE, shell, `os.popen(f'cat "logs/{x}"')`, `os.popen(f'cat "logs/"{shlex.quote(x)}')`, SHLEX);
  rewrites(
    QUOTE,
    shell,
    'flags = "-l -a"\nos.system(f"ls {flags} {x}")',
    'flags = "-l -a"\nos.system(f"ls {flags} {shlex.quote(x)}")',
    SHLEX,
  );
  rewrites(
    QUOTE,
    (body) => app('import os\nfrom shlex import quote as q', body),
    'os.system("ls " + x)',
    'os.system("ls " + q(x))',
  );
  declines(
    QUOTE,
    shell,
    'os.system(x)',
    'os.system("true; " + x)',
    'os.system("sh -c " + x)',
    'os.system(f"echo $(cat {x})")',
    'rest = "-l " + x\nos.system("ls " + rest)',
    'subprocess.run(["ls", x])',
  );
  rewrites(
    LIST,
    shell,
    'subprocess.run(f"ping -c 1 {x}", shell=True, check=True)',
    'subprocess.run(["ping", "-c", "1", "--", x], check=True)',
  );
  rewrites(
    LIST,
    shell,
    `subprocess.call("tool --name='" + x + "' 'a b'", shell=True)`,
    'subprocess.call(["tool", "--name=" + x, "a b"])',
  );
  declines(
    LIST,
    shell,
    'subprocess.run(f"cat {x} | wc", shell=True)',
    'subprocess.run(f"ls *.{x}", shell=True)',
    'subprocess.run(f"head -n {x} log", shell=True)',
    'subprocess.run(f"tool {x}", shell=True)',
    'os.system("ls " + x)',
  );
});
