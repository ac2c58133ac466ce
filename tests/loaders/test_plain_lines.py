"""Lines without quotes are split by Arrow, and come to what they would one by one."""

from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from hub.basics.errors import Refusal
from loaders.parsing.tabular import delimited, table
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.reading import table_of_text

LAYOUT = Layout("a list", ("name", "code"), ("size",))
HEADER = "code;other;name;size"
ODD_CELLS = ["", " ", " a  b", "\ufeffx", "NA", "null", '="1"', '"a;b"', '"a\nb"', "x" * 50, "\\"]
CELLS = st.sampled_from(["1", "007", "Банк", 'a "b"'] * 8 + ODD_CELLS)
ROWS = st.lists(CELLS, min_size=4, max_size=4).map(";".join)
ODD_LINES = st.sampled_from(["", ";;;", " ; ;;", HEADER, "Итого;;;5", "note", "1;2;3", "1;2;3;4;5"])


def outcome(text, at_a_time, worth_arrow):
    with (
        patch.multiple(delimited, _AT_A_TIME=at_a_time, _WORTH_ARROW=worth_arrow),
        patch.object(table, "MAX_CELL_LENGTH", 49),
    ):
        try:
            return table_of_text(text, [LAYOUT])
        except Refusal as refusal:
            return refusal.message


@given(
    st.lists(st.one_of(*[ROWS.map(str) for _ in range(5)], ODD_LINES), min_size=5, max_size=30),
    st.sampled_from(["\n", "\r\n"]),
    st.booleans(),
    st.sampled_from([40, 100, 1000]),
)
def test_a_table_is_the_same_however_it_is_split(lines, end, is_closed, at_a_time):
    text = end.join([HEADER, *lines]) + end * is_closed
    by_column, by_line = outcome(text, at_a_time, 0), outcome(text, 10_000, 10_000)
    # Of two faults, either may be found first.
    assert by_column == by_line or type(by_column) is type(by_line) is str


def test_plain_lines_are_split_by_column():
    with patch.object(delimited.PlainLines, "records", side_effect=AssertionError):
        found = outcome(HEADER + "\n1;x; a ;\n2;x;b;\n3;x;b;\n", 1000, 0)
    assert (found.lines, found.cells["name"]) == ([2, 3, 4], ["a", "b", "b"])
