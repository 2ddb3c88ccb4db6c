import threading

from pages.session.memo import Memo
from pages.session.turns import Line


def test_a_line_serves_in_order_and_says_how_many_are_ahead():
    line, served, told = Line(lambda: 1), [], threading.Event()

    def second():
        with line.turn(lambda ahead: ahead == 1 and told.set()):
            served.append("second")

    with line.turn(served.append):
        (thread := threading.Thread(target=second)).start()
        assert told.wait(30)
        served.append("first")
    thread.join()
    assert (served, len(line)) == (["first", "second"], 0)


def test_a_result_that_many_want_at_once_is_made_once():
    memory, made, together = Memo(2), [], threading.Barrier(8)

    def ask():
        together.wait()
        memory.get("key", lambda: made.append(threading.Event().wait(0.05)))

    threads = [threading.Thread(target=ask) for _ in range(8)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert len(made) == 1
    assert [memory.get(key, lambda: "new") for key in ("a", "key", "b", "a")] == [
        "new",
        None,
        "new",
        "new",
    ]
