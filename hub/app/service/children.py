"""A part of the hub in a process of its own: started again if it dies, and gone when this process is."""

import logging
import pickle
import subprocess
import sys
import threading
from contextlib import suppress

from hub.app.service.parts import READY, STOP
from hub.core.errors import AidlineError
from hub.core.options import Options
from hub.core.system import own_process_group

log = logging.getLogger(__name__)

_RESTART_S = 1
_GRACE_S = 8


class Child:
    def __init__(self, part: str, options: Options) -> None:
        self._part, self._options = part, options
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        self._process = self._start()

    def wait_until_ready(self) -> None:
        if (fault := self._fault()) is not None:
            raise AidlineError(fault)
        threading.Thread(target=self._watch, name=f"watch {self._part}", daemon=True).start()

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
        try:
            self._process.communicate(STOP, _GRACE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()  # Killing it is safe: receipts go out only after a commit.
            self._process.wait()

    def _start(self) -> "subprocess.Popen[bytes]":
        # Ctrl-C reaches only the parent, which stops the parts in order.
        # -P: a folder called "hub" where the command was typed must not be taken for ours.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hub.app.service.parts"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **own_process_group(),
        )
        assert process.stdin
        pickle.dump((self._part, self._options, log.getEffectiveLevel()), process.stdin)
        process.stdin.flush()
        return process

    def _fault(self) -> str | None:
        assert self._process.stdout
        line = self._process.stdout.readline()
        return None if line == READY else line.decode().strip() or f"The hub's {self._part} could not start."

    def _watch(self) -> None:
        while True:
            status = self._process.wait()
            if self._stopping.wait(_RESTART_S):
                return
            log.error("The hub's %s stopped (status %s), and is started again.", self._part, status)
            with self._lock:
                if self._stopping.is_set():
                    return
                self._process.communicate()
                self._process = self._start()
            with suppress(ValueError):  # stopped meanwhile
                if fault := self._fault():
                    log.error("%s", fault)
