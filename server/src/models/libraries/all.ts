/** The models of third-party libraries. */
import type { Model } from '../model';
import { aiofiles } from './aiofiles';
import { asyncpg } from './asyncpg';
import { celery } from './celery';
import { dbutils } from './dbutils';
import { djangoUrls } from './django-urls';
import { events } from './events';
import { fileNames } from './file-names';
import { gitPython } from './gitpython';
import { htmlCleaners } from './html-cleaners';
import { httpClients } from './http-clients';
import { ldap } from './ldap';
import { marshmallow } from './marshmallow';
import { mediaFiles } from './media-files';
import { modelLoaders } from './model-loaders';
import { mongo } from './mongo';
import { mongoengine } from './mongoengine';
import { mysql } from './mysql';
import { otherDatabases } from './other-databases';
import { pandas } from './pandas';
import { peewee } from './peewee';
import { pexpect } from './pexpect';
import { pickles } from './pickles';
import { psycopg } from './psycopg';
import { pydantic } from './pydantic';
import { redis } from './redis';
import { remoteShells } from './remote-shells';
import { sh } from './sh';
import { sqlalchemy } from './sqlalchemy';
import { urlObjects } from './url-objects';
import { webargs } from './webargs';
import { wtforms } from './wtforms';
import { xml } from './xml';
import { yaml } from './yaml';

export const THIRD_PARTY: readonly Model[] = [
  ...[psycopg, asyncpg, mysql, dbutils, sqlalchemy, peewee, otherDatabases, pandas],
  ...[mongo, mongoengine, redis, ldap, httpClients, urlObjects, remoteShells, pexpect, aiofiles],
  ...[pickles, yaml, wtforms, xml, pydantic, marshmallow, webargs, modelLoaders, celery, gitPython, mediaFiles, sh],
  ...[htmlCleaners, fileNames, djangoUrls, events],
];
