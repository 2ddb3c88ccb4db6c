import threading
import time

from pages.session.memo import Memo
from pages.session.turns import Line


def test_a_line_serves_in_order_and_says_how_many_are_ahead():
    line = Line(lambda: 1)
    served = []
    heard_of_one_ahead = threading.Event()

    def on_waiting(jobs_ahead):
        if jobs_ahead == 1:
            heard_of_one_ahead.set()

    def second_job():
        with line.turn(on_waiting):
            served.append("second")

    thread = threading.Thread(target=second_job)
    with line.turn(served.append):  # Any wait by the first job would show in `served`.
        thread.start()
        assert heard_of_one_ahead.wait(30)
        served.append("first")
    thread.join()
    assert served == ["first", "second"]
    assert len(line) == 0


def test_a_result_that_many_want_at_once_is_made_once():
    memo = Memo(2)
    makers = []
    together = threading.Barrier(8)

    def make_slowly():
        time.sleep(0.05)
        makers.append(threading.current_thread())

    def ask():
        together.wait()
        memo.get("key", make_slowly)

    threads = [threading.Thread(target=ask) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(makers) == 1


def test_a_memo_drops_the_least_recently_used_result():
    memo = Memo(2)
    memo.get("key", lambda: None)  # None is a result like any other.
    assert memo.get("a", lambda: "first a") == "first a"
    assert memo.get("key", lambda: "made again") is None
    assert memo.get("b", lambda: "first b") == "first b"
    assert memo.get("a", lambda: "second a") == "second a"


def test_whoever_waits_for_anothers_result_is_kept_informed():
    memo = Memo(2)
    started = threading.Event()
    informed = threading.Event()

    def make_until_informed():
        started.set()
        return informed.wait(10)

    maker = threading.Thread(target=memo.get, args=("key", make_until_informed))
    maker.start()
    started.wait()
    assert memo.get("key", lambda: "made twice", while_waiting=informed.set) is True
    maker.join()


def test_a_visitor_who_came_first_goes_ahead_of_those_waiting_but_not_of_those_running():
    line, served, threads = Line(lambda: 1), [], []

    def job(since):
        with line.turn(lambda _: None, since):
            served.append(since)

    with line.turn(lambda _: None, since=9):
        for since in (5, 7, 2):
            threads.append(threading.Thread(target=job, args=[since]))
            threads[-1].start()
            while len(line) <= len(threads):
                time.sleep(0.001)
        assert not served
    for thread in threads:
        thread.join()
    assert served == [2, 5, 7]
