import pandas as pd
import polars as pl
import pytest

from ghostwalk._errors import InputError
from ghostwalk._files.observations import read_observations

TRACKMATE = """\
LABEL,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME
Label,Track ID,X,Y,Z,T,Frame
Label,Track ID,X,Y,Z,T,Frame
,,(micron),(micron),(micron),(sec),
ID2,0,7.5,4.25,0.0,0.5,1
ID1,1,7.5,6.0,0.0,0.0,0
ID0,0,7.5,3.0,0.0,0.0,0
"""


def frames(source, **options):
    runs = read_observations(source, **options).runs
    return {run: [(f.moment, f.positions.tolist()) for f in found] for run, found in runs.items()}


def test_trackmate_as_a_file_and_as_others_read_it(saved):
    path = saved(TRACKMATE)
    for source in path, pd.read_csv(path), pl.read_csv(path):
        assert frames(source) == {"": [(0, [3, 6]), (0.5, [4.25])]}
    assert frames(path, by_frame=True) == {"": [(0, [3, 6]), (1, [4.25])]}
    film = read_observations(path)
    assert film.titles == {"position": "POSITION_Y", "time": "POSITION_T"}
    assert film.runs[""][0].rows.tolist() == [7, 6]


@pytest.mark.parametrize(
    "text", [",y,x,mass,frame\n0,1,2,9,0\n1,3,4,9,1", TRACKMATE + "ID3,2,8,1,0,0,0"]
)
def test_two_coordinates_that_vary_need_a_choice(saved, text):
    with pytest.raises(InputError, match=r"(?i)x' and '.*y' each vary.*--column position="):
        read_observations(saved(text))
    assert frames(saved(text), columns={"position": "y"})[""][0][1][0] == 1


def test_a_row_with_no_position_marks_its_frame(saved):
    text = "run,time,position\nb,1,\na,0,2\nb,0,5\nb,0,4\na,0,NaN\n"
    assert frames(saved(text)) == {"b": [(0, [4, 5]), (1, [])], "a": [(0, [2])]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("position,mass\n1,2", "no column 'time'"),
        ("frame,position\n0,1\n,2", "row 3: frame is empty"),
        ("frame,x\n0,1\n1,lost", "row 3: x is 'lost'.*leave it empty"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_observations(saved(text))
