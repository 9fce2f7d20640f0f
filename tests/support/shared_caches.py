"""A hub compiles each query, template and route once. The tests make thousands of hubs, so theirs share the results."""

import gc

import pytest
from flask.templating import Environment
from sqlalchemy.util import LRUCache
from werkzeug.routing import Rule

from hub.store.engines import Sqlite


class _Templates(dict):
    """A bytecode cache for Jinja."""

    def get_bucket(self, environment, name, filename, source):
        return self.setdefault((filename, source), type("Bucket", (), {"code": None})())

    def set_bucket(self, bucket):
        pass


def _share_templates(patch):
    templates, make = _Templates(), Environment.__init__

    def make_with_cache(self, app, **options):
        make(self, app, bytecode_cache=templates, **options)

    patch.setattr(Environment, "__init__", make_with_cache)


def _share_routes(patch):
    builders, compile_builder = {}, Rule._compile_builder

    def cached(rule, append_unknown):
        if (key := (rule.rule, append_unknown)) not in builders:
            builders[key] = compile_builder(rule, append_unknown)
        return builders[key]

    patch.setattr(Rule, "_compile_builder", cached)


def _share_queries(patch):
    make, compiled, dialects = Sqlite._engine, LRUCache(10_000), []

    def make_with_cache(*arguments):
        engine = make(*arguments)
        if not dialects:
            dialects.append(engine.dialect)
        engine.dialect = dialects[0]  # it is part of each cache key
        engine.update_execution_options(compiled_cache=compiled)
        return engine

    patch.setattr(Sqlite, "_engine", staticmethod(make_with_cache))


@pytest.fixture(scope="session", autouse=True)
def _shared_caches():
    gc.freeze()  # or each full collection walks all the modules and tests again
    with pytest.MonkeyPatch.context() as patch:
        _share_templates(patch)
        _share_routes(patch)
        _share_queries(patch)
        yield
