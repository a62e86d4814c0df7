/** Every built-in model. A later entry for a name replaces an earlier one. */
import { THIRD_PARTY } from './libraries/all';
import type { Model } from './model';
import { collections } from './python/collections';
import { exceptions } from './python/exceptions';
import { functions } from './python/functions';
import { objects } from './python/objects';
import { strings } from './python/strings';
import { receivers } from './receivers';
import { concurrency } from './stdlib/concurrency';
import { encodings } from './stdlib/encodings';
import { files } from './stdlib/files';
import { functional } from './stdlib/functional';
import { pathlib } from './stdlib/pathlib';
import { processes } from './stdlib/processes';
import { re } from './stdlib/re';
import { records } from './stdlib/records';
import { sqlite } from './stdlib/sql';
import { urls } from './stdlib/urls';
import { handler } from './web/handler';
import { jupyter } from './web/jupyter';
import { markupsafe } from './web/markupsafe';
import { relatives } from './web/relatives';
import { request } from './web/request';
import { toolkit } from './web/toolkit';
import { traitlets } from './web/traitlets';

export const MODELS: readonly Model[] = [
  ...[objects, exceptions, strings, collections, functions],
  ...[concurrency, encodings, files, functional, pathlib, processes, re, records, sqlite, urls],
  ...[request, handler, toolkit, relatives, jupyter, traitlets, markupsafe],
  ...THIRD_PARTY,
  receivers,
];
