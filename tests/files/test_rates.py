from fractions import Fraction

import pytest

from ghostwalk._errors import InputError
from ghostwalk._files.rates import read_biases, read_rates

RATES = [Fraction(3, 10), 0], [0, Fraction(1, 3)]


@pytest.mark.parametrize(
    "text", ["birth,death\n0.3,0\n0,1/3\n", "Death (1/s);State;Birth (1/s)\n1/3;1,0;0\n0;0;0,3\n"]
)
def test_rates_are_exact(saved, text):
    assert read_rates(saved(text)) == RATES


def test_a_spreadsheet_number_is_the_decimal_that_was_typed(saved, workbook):
    path = saved(workbook(Rates=[("up", "death"), (0.3, 0), (0, "1/3")]))
    assert read_rates(path, columns={"birth": "up"}) == RATES


def test_biases(saved):
    assert read_biases(saved("site,right\n-1,0.1\n4,1\n")) == {
        (-1, None): Fraction(1, 10),
        (4, None): 1,
    }
    assert read_biases(saved("time,site,right\n0,2,0\n1,2,1\n")) == {(2, 0): 0, (2, 1): 1}


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_rates, "birth,death\n1,-1", "row 2: death is -1"),
        (read_rates, "birth,death\n1,inf", "row 2: death is inf"),
        (read_rates, "birth,death\n1,1e999999999", "row 2: death.*past the limit"),
        (read_rates, "state,birth,death\n0,1,0\n2,0,1", "row 3.*no row has state 1"),
        (read_rates, "state,birth,death\n0,1,0\n0,0,1", "rows 2 and 3 both have the state 0"),
        (read_rates, "state,birth,death\n0.5,1,0", "row 2: state is 1/2"),
        (read_biases, "site,right\n0,1.5", "row 2: right is 3/2"),
        (read_biases, "site,right\n0,1\n0.0,1", "rows 2 and 3 both have the site 0"),
        (read_biases, "site,time,right\n0,1,1\n0,1,0", "rows 2 and 3 both have the site and time"),
        (read_biases, "site,time,right\n0,-1,1", "row 2: time is -1"),
    ],
)
def test_refusals_name_the_row(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_rows_numbered_from_one_are_pointed_out(saved):
    with pytest.warns(RuntimeWarning, match="'n' numbers the rows 1 to 2.*states 0 to 1"):
        assert read_rates(saved("birth,death,n\n0.3,0,1\n0,1/3,2\n")) == RATES
    assert read_rates(saved("n,birth,death,note\n0,0.3,0,x\n1,0,1/3,\n")) == RATES
