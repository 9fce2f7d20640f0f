import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from hub.web.frame.reader_lock import ReaderLock

GET, POST = {"REQUEST_METHOD": "GET"}, {"REQUEST_METHOD": "POST"}


@pytest.mark.parametrize(("longest_s", "request_", "waits"), [(60, GET, True), (60, POST, False), (0.01, GET, False)])
def test_only_reads_wait_and_not_for_a_slow_one(longest_s, request_, waits):
    begun, finish = threading.Event(), threading.Event()

    def slow():
        begun.set()
        finish.wait()

    turns = ReaderLock(lambda _environ, work: work(), longest_s)
    with ThreadPoolExecutor() as pool:
        pool.submit(turns, GET, slow)
        begun.wait()
        second = pool.submit(turns, request_, finish.is_set)
        wait([second], timeout=0.1 if waits else 60)
        finish.set()
        assert second.result() is waits
