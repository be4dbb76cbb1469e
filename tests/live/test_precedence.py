from concurrent.futures import wait

from olfrig.live import precedence
from olfrig.model.errors import suggest


def test_a_held_thread_waits_for_the_release(monkeypatch):
    monkeypatch.setattr(precedence, "_LONGEST_HOLD_S", 60)
    precedence.release()
    precedence.hold()
    with precedence.yielding_thread("test") as thread:
        work = thread.submit(suggest, "tw", ["TW"])
        finished_early = wait([work], 0.1).done
        precedence.release()
        assert not finished_early and "TW" in work.result(30)


def test_a_window_that_never_lets_go_cannot_starve_it():
    with precedence.yielding_thread("test") as thread:
        precedence.hold()
        work = thread.submit(suggest, "tw", ["TW"])
        for _ in range(1000):
            precedence.hold()
            if finished := wait([work], 0.01).done:
                break
        precedence.release()
    assert finished
