import csv
import io

import pytest

from cbm_pop_planner import InputError, Task, read_mission
from cbm_pop_planner.model.limits import MAX_TASKS

ROWS = [
    ["Name", "X (m)", "y", "Duration [s]", "Energy.Rover", "requires", "after", "Notes"],
    ["007", "1.5", "-2", "1e3", "0.25", "carry; lift", "", 'a "note",\non two lines'],
    ["Tür(1,1)", "3", "4", "1.125", "", "", "007", ""],
    ["no", "0", "0", "", "", "", "007; Tür(1,1)", ""],
]
TASKS = (
    Task("007", position=(1.5, -2), duration=1000, energy={"Rover": 0.25}, requires=("carry", "lift")),
    Task("Tür(1,1)", position=(3, 4), duration=1.125, after="007"),
    Task("no", position=(0, 0), after=("007", "Tür(1,1)")),
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "day").write_bytes(text.encode(encoding))
        return read_mission(tmp_path / "day").tasks

    return read


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("decimal_mark", ".,")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_sheets_as_they_are_saved(read, separator, decimal_mark, encoding):
    header, *body = ROWS
    body = [[cell.replace(".", decimal_mark) for cell in row] for row in body]
    text = io.StringIO()
    rows = [["Tasks: Monday", ""], [], header, body[0], [""] * 8, [*body[1], "", ""], body[2][:-1], []]
    csv.writer(text, delimiter=separator).writerows(rows)
    assert read(text.getvalue(), encoding) == TASKS


def test_an_empty_cell_under_a_robot_means_that_it_cannot_do_the_task(read):
    tasks = read("task,duration.a,duration.b\nx,1,\ny,,")
    assert [task.duration for task in tasks] == [{"a": 1}, {}]


def test_thousands_separators_are_read_where_they_are_plain(read):
    assert [task.duration for task in read("name;duration\na;1.234,5\nb;1 000\nc;1,250")] == [1234.5, 1000, 1.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;duration\na;1,250", "line 2: '1,250' is ambiguous"),
        ("name;duration\na;2,5\nb;1.250", "line 3: '1.250' is ambiguous"),
        ("name,duration\na,2,5", "line 2: '5' is in column 3, which has no title"),
        ("title\nname,durtion\na,2", "line 2: unknown column 'durtion'; did you mean 'duration'?"),
        ("name,x,X\na,1,2", "line 1: the column 'X' is repeated"),
        ("name,duration\n\na,1\nb,-1", "line 4: duration: must not be negative"),
        ("name,after\na,\nb,c", "line 3: after[0]: 'b' waits for 'c'"),
        ("name,duration\n,1", "line 2: this row has no name"),
        ("name,duration\na,1\nTotal,1", "line 3: the last row looks like a total"),
        ("name,duration,duration.r\na,1,2", "line 2: duration is given both"),
        ('name,duration\n"a,1\nb,2\n', "line 2: a quotation mark is opened here and never closed"),
        ("name\n" + "t\n" * (MAX_TASKS + 1), "more tasks than the limit"),
    ],
    ids=lambda text: text[:30],
)
def test_errors_name_the_line(read, text, message):
    with pytest.raises(InputError) as caught:
        read(text)
    assert message in str(caught.value)
