/** Django's test of a redirect's target, which Tornado apps borrow. */
import type { Builtin } from '../../interpreter/machine';
import { refineAll } from '../../interpreter/operations/comparisons';
import { test, testOptions } from '../../interpreter/operations/truth';
import { untrustedIn } from '../../interpreter/state/inputs';
import { ownOrigins } from '../../interpreter/values/options';
import { NONE } from '../../interpreter/values/simple';
import { facts, harmless, Mark, marked } from '../../taint/facts';
import { argument, required } from '../effects';
import { type Model, within } from '../model';

const LOCAL_OR_ALLOWED = [facts({ empty: false, notPrefixes: ['javascript:'], safeFor: ['open-redirect'] })];

const isAllowed: Builtin = (call) => {
  const { m } = call;
  const hosts = untrustedIn(m, argument(call, 1, 'allowed_hosts', 'host') ?? NONE).flatMap((hole) => hole.possible());
  const own = hosts.every((known) => harmless(known) || marked(known, Mark.OwnHost));
  return testOptions(m, required(call, 0, 'url'), (url) =>
    test(ownOrigins(url), (truth) => !truth || !own || refineAll(m, url, LOCAL_OR_ALLOWED)),
  );
};

export const djangoUrls: Model = {
  functions: within('django.utils.http', { 'url_has_allowed_host_and_scheme is_safe_url': isAllowed }),
};
