/** Every built-in model. A later entry for a name replaces an earlier one. */
import { THIRD_PARTY } from './libraries/all';
import type { Model } from './model';
import { builtinFunctions } from './python/builtin-functions';
import { containers } from './python/containers';
import { exceptions } from './python/exceptions';
import { formatStrings } from './python/format-strings';
import { objects } from './python/objects';
import { strings } from './python/strings';
import { archives } from './stdlib/archives';
import { collections } from './stdlib/collections';
import { concurrency } from './stdlib/concurrency';
import { connections } from './stdlib/connections';
import { contexts } from './stdlib/contexts';
import { dataClasses } from './stdlib/data-classes';
import { encodings } from './stdlib/encodings';
import { environment } from './stdlib/environment';
import { files } from './stdlib/files';
import { functools } from './stdlib/functools';
import { gettext } from './stdlib/gettext';
import { hashing } from './stdlib/hashes';
import { html } from './stdlib/html';
import { importing } from './stdlib/importing';
import { itertools } from './stdlib/itertools';
import { logging } from './stdlib/logging';
import { loggingConfig } from './stdlib/logging-config';
import { multiprocessing } from './stdlib/multiprocessing';
import { numbers } from './stdlib/numbers';
import { osPath } from './stdlib/os-path';
import { parsers } from './stdlib/parsers';
import { pathlib } from './stdlib/pathlib';
import { processes } from './stdlib/processes';
import { re } from './stdlib/re';
import { records } from './stdlib/records';
import { runningCode } from './stdlib/running-code';
import { serialisation } from './stdlib/serialisation';
import { shlex } from './stdlib/shlex';
import { six } from './stdlib/six';
import { sqlite } from './stdlib/sql';
import { streams } from './stdlib/streams';
import { stringModule } from './stdlib/string';
import { typing } from './stdlib/typing';
import { unpickler } from './stdlib/unpickler';
import { urls } from './stdlib/urls';
import { STORED_DATA } from './stored/all';
import { unknownReceivers } from './unknown-receivers';
import { cyclone } from './web/cyclone';
import { handler } from './web/handler';
import { jupyter } from './web/jupyter';
import { markupsafe } from './web/markupsafe';
import { request } from './web/request';
import { sockjs } from './web/sockjs';
import { tornadoModules } from './web/tornado-modules';
import { traitlets } from './web/traitlets';

export const MODELS: readonly Model[] = [
  ...[objects, exceptions, strings, containers, builtinFunctions],
  ...[collections, concurrency, contexts, encodings, files, functools, hashing, html, importing, itertools, logging],
  ...[numbers, parsers, pathlib, processes, re, records, serialisation, six, sqlite, stringModule, typing, urls],
  ...[
    osPath,
    shlex,
    unpickler,
    archives,
    environment,
    streams,
    dataClasses,
    loggingConfig,
    formatStrings,
    connections,
    gettext,
    multiprocessing,
    runningCode,
  ],
  ...[request, handler, tornadoModules, cyclone, sockjs, jupyter, traitlets, markupsafe],
  ...THIRD_PARTY,
  ...STORED_DATA,
  unknownReceivers,
];
