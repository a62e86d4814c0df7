import { version } from '../../../package.json';

export const VERSION: string = version;

export const HELP = `Shows where request data reaches a dangerous call in Python Tornado apps.

Usage:
  tornado-taint check [PATH...] [options]   Report findings in folders or files (default: .)
  tornado-taint routes [PATH] [options]     List the routes in match order
  tornado-taint --stdio | --node-ipc        Run the language server

Options of check:
  --format FORMAT          text (default), json, sarif or github
  --fail-on SEVERITY       Exit with 1 from this severity up: error, warning (default), note or never
  --strict                 Exit with 2 if code was not analysed, or no entry point was found
  --baseline FILE          Report only the flows that FILE does not list (default: the config's baseline)
  --write-baseline FILE    Accept all current flows, and list them in FILE
  --verbose, -v            Show every flow, the calls that could not be followed, and what was left out

Options of routes:
  --format FORMAT          text (default) or json
  --match URL              Show the route that serves this URL or path, and its arguments

Options of both:
  --config FILE            Instead of the project's tornado-taint.toml or pyproject.toml
  --rule-config FILE       Add the rules of a YASA rule file
  --entrypoint-mode MODE   BOTH (default), SELF_COLLECT or ONLY_CUSTOM
  --environment PATH       The Python environment whose packages are read
  --allow FOLDER           Let links and settings lead into this folder outside the repository; may be repeated
  --color WHEN             auto (default), always or never
  --help, -h               Show this text
  --version, -V            Show the version

To silence one finding:  # tornado-taint: ignore[RULE] reason

Exit status: 0 no error or warning, 1 some, 2 could not run.
`;
