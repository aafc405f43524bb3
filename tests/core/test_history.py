"""The order and the times of the fault history."""

from types import SimpleNamespace

from ledbld.core.history import HISTORY_LENGTH, Fault, History


def test_no_record_ends_before_it_starts_when_the_clock_goes_back():
    clock = SimpleNamespace(epoch_us=lambda: 500)
    history = History(clock, [Fault("open", "", 900), Fault("backwards", "", 800, 100)])
    fault = history.open("own", "")
    clock.epoch_us = lambda: 20
    history.close(fault)
    assert [record[2:] for record in history.records] == [(900, 900), (800, 800), (500, 500)]


def test_the_oldest_record_goes_first_whatever_the_clock_says():
    saved = [Fault("old", "", n, n) for n in range(1000, 1000 + HISTORY_LENGTH)]
    history = History(SimpleNamespace(epoch_us=lambda: 5), saved)
    fault = history.open("own", "")
    assert history.records == (*saved[1:], fault)


def test_a_fault_that_is_both_handed_over_and_saved_is_listed_once_and_open():
    fault = Fault("fail-pin", "FAIL is high", 100)
    history = History(SimpleNamespace(epoch_us=lambda: 500), [fault])
    history.reopen(fault)
    history.recall([fault])
    assert history.records == (fault,)
