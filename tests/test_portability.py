"""What fails on Windows stands only behind a check of `sys.platform`."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
POSIX_MODULES = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}
POSIX_NAMES = re.compile(
    r"os\.(nice|fork|setsid|killpg|gete?uid|f?chown|fchmod|mkfifo|openpty|pread|pwrite|statvfs|uname|getloadavg"
    r"|sched_\w+|O_NONBLOCK|O_DIRECTORY)|select\.e?poll|signal\.(alarm|setitimer|SIG(HUP|KILL|PIPE|ALRM|USR.))"
    r"|socket\.AF_UNIX|time\.(tzset|clock_gettime)|.*\.add_signal_handler"
)
# These emulate Linux's own devices. They load anywhere, and `SocketCable` takes their place elsewhere.
LINUX_ONLY = {"hardware/emulators/keyboard.py", "hardware/emulators/serial_device.py"}


def faults(node):
    match node:
        case ast.If(test) | ast.IfExp(test) if asks_platform(test):
            return
        case ast.FunctionDef(body=body) if any(map(leaves_by_platform, body)):
            return
        case ast.Import(names) if POSIX_MODULES & {name.name for name in names}:
            yield node
        case ast.ImportFrom(module) if module in POSIX_MODULES:
            yield node
        case ast.Attribute(ast.Name(owner), name) if POSIX_NAMES.fullmatch(f"{owner}.{name}"):
            yield node
        case ast.keyword("start_new_session" | "preexec_fn" | "pass_fds"):
            yield node
        case ast.Constant(str(text)) if re.search("%-[dHIjmMS]", text):  # strftime
            yield node
        case ast.Call() if lacks_encoding(node):
            yield node
    for child in ast.iter_child_nodes(node):
        yield from faults(child)


def leaves_by_platform(node):
    return isinstance(node, ast.If) and isinstance(node.body[-1], ast.Return | ast.Raise) and asks_platform(node.test)


def asks_platform(test):
    return any(getattr(node, "attr", None) == "platform" for node in ast.walk(test))


def lacks_encoding(call):
    """Windows would take its own code page."""
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    if name in ("open", "fdopen"):
        modes = [one.value for one in call.args if isinstance(one, ast.Constant)]
        return any(mode in ("r", "w", "a", "x") for mode in modes)
    return len(call.args) == {"read_text": 0, "write_text": 1}.get(name)


def test_the_source_runs_on_windows():
    files = [path for top in ("hardware", "edge", "gateway", "hub") for path in (ROOT / top).rglob("*.py")]
    found = [
        f"{name}:{node.lineno}: {ast.unparse(node)}"
        for path in files
        if (name := path.relative_to(ROOT).as_posix()) not in LINUX_ONLY
        for node in faults(ast.parse(path.read_text(encoding="utf-8")))
    ]
    assert found == [], "Use hub.core.system, gateway.disk or gateway.file_locks, and name each file's encoding."


@pytest.mark.parametrize(
    "code",
    ["import fcntl", "os.nice(3)", "Popen(a, start_new_session=True)", "f'{day:%-d}'", "p.read_text()", "open(p, 'w')"],
)
def test_the_check_finds_each_kind_unless_it_is_guarded(code):
    assert list(faults(ast.parse(code)))
    assert not list(faults(ast.parse(f"if sys.platform != 'win32': {code}")))
