"""A whole hub: pages in this process, ingest and the planner beside it."""

import socket
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from hub.app.service.children import Child
from hub.app.service.parts import collect_garbage_less_often, running_part
from hub.app.service.web_server import listen, serving
from hub.app.service.wsgi_bridge import Wsgi
from hub.core.options import Options
from hub.incident.addresses import WEB_ADDRESSES, WebAddresses
from hub.store import Store
from hub.store.locks import folder_in_use

PARTS = ("web", "ingest", "planner")


@contextmanager
def running_hub(
    store: Store, options: Options, parts: Collection[str] = PARTS, extensions: dict[str, object] | None = None
) -> Iterator[WebAddresses | None]:
    """Everything listens when the block begins. A part that runs alone does so in this process."""
    collect_garbage_less_often()
    with ExitStack() as stack:
        stack.enter_context(folder_in_use(options.data))
        main = plain = None
        if "web" in parts:
            main = stack.enter_context(listen(options.bind, options.port))
            if options.plain_port is not None:
                plain = stack.enter_context(listen(options.bind, options.plain_port, "--plain-port"))
        others = [part for part in PARTS[1:] if part in parts]
        if main is None and len(others) == 1:
            stack.enter_context(running_part(others.pop(), store, options))
        children = []
        for part in others:
            children.append(Child(part, options))
            stack.callback(children[-1].stop)
        start_web = _prepared(store, options, main, plain, extensions or {}) if main else None
        if options.modem or options.mesh:
            stack.enter_context(_carriers(store, options))
        for child in children:
            child.wait_until_ready()
        yield start_web(stack) if start_web else None


def _carriers(store: Store, options: Options) -> AbstractContextManager[None]:
    """In this process, since a reply by text runs the same actions as the pages."""
    from hub.links.carriers.service import running_carriers
    from hub.web.areas import AREAS
    from hub.web.texts.steps import performer

    return running_carriers(store, options, performer(AREAS))


def _prepared(
    store: Store, options: Options, main: socket.socket, plain: socket.socket | None, extensions: dict[str, object]
) -> Callable[[ExitStack], WebAddresses]:
    """Builds the web app while the child processes start. It listens last, so /healthz means that all parts are up."""
    from hub.app.service.presence import announced_names, following_the_network
    from hub.links.certificates import web_tls
    from hub.web.app import create_app
    from hub.web.frame.guards import PLAIN_LISTENER

    tls = web_tls(options) if options.lan or options.certificate else None
    own = f"{'https' if tls else 'http'}://{options.names[0]}:{main.getsockname()[1]}"
    plain_address = f"http://{options.names[0]}:{plain.getsockname()[1]}" if plain else None
    addresses = WebAddresses(options.public_url or own, plain_address)
    app = create_app(store)
    app.extensions.update(extensions, own_authority=options.lan and not (options.certificate or options.public_url))
    if app.extensions["own_authority"] and (names := announced_names(options)):
        app.extensions["announced"] = f"https://{names[0]}:{main.getsockname()[1]}"

    def start(stack: ExitStack) -> WebAddresses:
        with store.write(essential=True) as tx:
            WEB_ADDRESSES.set(tx, addresses)
        stack.enter_context(serving(_behind_proxy(app, options.proxy) if options.public_url else app, main, tls))
        if plain:
            stack.enter_context(serving(lambda environ, reply: app(environ | {PLAIN_LISTENER: True}, reply), plain))
        if options.lan:
            stack.enter_context(following_the_network(store, options, main.getsockname()[1]))
        return addresses

    return start


def _behind_proxy(app: Wsgi, proxy: str) -> Wsgi:
    from werkzeug.middleware.proxy_fix import ProxyFix

    forwarded = ProxyFix(app, x_for=1, x_proto=1)
    return lambda environ, reply: (forwarded if environ.get("REMOTE_ADDR") == proxy else app)(environ, reply)
