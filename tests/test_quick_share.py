"""`make test` leaves boards out, but never a chip."""

from ledbld import plugins
from rig.boards import BOARDS, QUICK, chip_of, quick_share


def test_the_preferred_boards_have_every_built_in_chip():
    assert {chip_of(board) for board in QUICK} == set(plugins.names("ledbld.backends"))
    assert set(quick_share(BOARDS)) <= set(QUICK)


def test_a_test_with_none_of_those_boards_keeps_one_for_each_of_its_chips():
    boards = ["a-pair", "a-hybrid", "mc34845-wake", "original", "original-no-pwm-pin"]
    assert set(quick_share(boards)) == {"a-pair", "mc34845-wake", "original-no-pwm-pin"}
