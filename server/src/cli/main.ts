/** The `tornado-taint` command: picks what to run, and turns failures into exit status 2. */
import { runBundle } from '../host/bundles';
import { errorCode, failureReason } from '../host/disk';
import { readArguments } from './arguments';
import { CannotRun, EXIT } from './exit';
import { HELP, VERSION } from './help';
import { log, print } from './terminal';

async function run(argv: readonly string[]): Promise<number> {
  const command = readArguments(argv);
  if (command.kind === 'serve') {
    startServer();
    return EXIT.clean;
  }
  watchOutput();
  switch (command.kind) {
    case 'help':
      print(HELP);
      return EXIT.clean;
    case 'version':
      print(`${VERSION}\n`);
      return EXIT.clean;
    // Imported late: the other commands need not set up the analysis.
    case 'check':
      return (await import('./check')).check(command);
    case 'routes':
      return (await import('./routes')).showRoutes(command);
  }
}

/** The server is a bundle of its own beside this one, so that `check` does not pay for loading it. */
function startServer(): void {
  (runBundle('server.js') as { startServer(): void }).startServer();
}

/** A reader that has seen enough, such as `head`, changes nothing. Any other lost output is a failure. */
function watchOutput(): void {
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error) => {
    if (errorCode(error) === 'EPIPE' || errorCode(error) === 'EOF') return;
    log(`tornado-taint: The results cannot be written: ${failureReason(error)}.`);
    process.exitCode = EXIT.cannotRun;
  });
}

function explain(error: unknown): readonly string[] {
  if (error instanceof CannotRun) return error.lines;
  const details = error instanceof Error ? (error.stack ?? error.message) : String(error);
  return `tornado-taint: Internal error: ${details}`.split('\n');
}

run(process.argv.slice(2)).then(
  (status) => (process.exitCode ??= status),
  (error: unknown) => {
    explain(error).forEach((line) => log(line));
    process.exitCode = EXIT.cannotRun;
  },
);
