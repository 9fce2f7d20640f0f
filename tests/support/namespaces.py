"""Linux namespaces that a test makes for itself: a small disk, or a machine on a network of the test's own."""

import shlex
import subprocess

from tests.support.programs import missing, program


class Namespace:
    """`kinds` are options of unshare and nsenter, such as "--net". It ends with the `with` block, or with the test."""

    def __init__(self, *kinds):
        self._holder = subprocess.Popen(
            [program("unshare", "util-linux"), *kinds, "sh", "-c", "echo && exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        if not self._holder.stdout.readline():
            self.__exit__()
            missing("This user may not make namespaces")
        self.pid = self._holder.pid
        self.prefix = [program("nsenter", "util-linux"), "--target", str(self.pid), *kinds]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._holder.communicate()

    def run(self, *command, check=True):
        done = subprocess.run([*self.prefix, *map(str, command)], capture_output=True, text=True, check=False)
        assert not (check and done.returncode), done.stderr
        return done.stdout

    def script_for(self, command, path):
        """A program at `path` that runs `command` in here."""
        path.write_text(f'#!/bin/sh\nexec {shlex.join([*self.prefix, str(command)])} "$@"\n')
        path.chmod(0o755)
        return path
