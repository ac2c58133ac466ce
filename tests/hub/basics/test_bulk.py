import gc
import sys
import weakref

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum import isin

from hub.basics.ahead import worked_ahead
from hub.basics.bulk import bulk_work
from hub.basics.errors import InvalidInput
from hub.basics.identifiers import are_canonical_isins, parse_isin


def settings():
    return gc.get_threshold(), sys.getswitchinterval()


def test_the_interpreter_is_as_it_was_once_the_last_bulk_work_ends():
    usual, first, second = settings(), bulk_work(), bulk_work()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert settings() != usual
    second.__exit__(None, None, None)
    with pytest.raises(ZeroDivisionError), bulk_work():
        _ = 1 / 0
    assert settings() == usual


def test_small_work_leaves_its_cycles_to_be_collected():
    class Cycle:
        pass

    with bulk_work(lasting=True):
        cycle = Cycle()
        cycle.itself, watched = cycle, weakref.ref(cycle)
    del cycle
    gc.collect()
    assert watched() is None


@given(
    st.sampled_from(["RU", "US", "XS", "XF", "ZZ", "QQ"]),
    st.text("0123456789AKZ", min_size=9, max_size=9),
)
def test_the_quick_check_of_an_isin_agrees_with_the_library(prefix, number):
    for code in (f"{prefix}{number}{digit}" for digit in range(10)):
        assert are_canonical_isins(["US0378331005", code]) == isin.is_valid(code)
        if isin.is_valid(code):
            assert parse_isin(code) == code
        else:
            with pytest.raises(InvalidInput):
                parse_isin(code)


def test_work_done_ahead_comes_in_order_and_fails_in_its_turn():
    assert list(worked_ahead(str, range(9))) == list(enumerate("012345678"))
    outcomes = worked_ahead(int, ["1", "2", "three"])
    assert [next(outcomes), next(outcomes)] == [("1", 1), ("2", 2)]
    with pytest.raises(ValueError, match="three"):
        next(outcomes)
