import json
from importlib.resources import files
from pathlib import Path

import pytest
import yaml

from cbm_pop_planner import InputError, Mission, Robot, Task, read_document, read_fleet, read_mission, write_mission
from cbm_pop_planner.formats import limits
from cbm_pop_planner.model.limits import MAX_ROBOTS, MAX_TASKS

SAMPLES = Path(__file__).parent / "samples"
TEXT = (SAMPLES / "mission_format_1.yaml").read_text(encoding="utf-8")
MISSION = Mission(
    name="Gewächshaus",
    objective=0.25,
    robots=[
        Robot(
            "rover",
            position=(0, 0),
            end_position=(1, 2, 3),
            speed=0.5,
            cost_per_meter=2,
            energy_per_meter=0.1,
            capacity=1000,
            skills=("carry", "no"),
            available_at=4,
            deadline=900,
        ),
        Robot("arm", setup_time=[[1, 2], [None, 3], [4, None]], setup_cost=[[5, 6], [0, 7], [8, 0]]),
    ],
    tasks=[
        Task(
            "007",
            position=(20, 4, 2),
            end_position=(3, 4),
            duration={"rover": 15, "arm": 2.5},
            energy=3,
            cost={"rover": 1},
            earliest_start=10,
            deadline=800,
        ),
        Task("1.10", position=(-5, 0.5), requires="no", after="007"),
    ],
)


@pytest.fixture
def read(tmp_path):
    def read(content, reader=read_mission):
        path = tmp_path / "any.name"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path)

    return read


def test_the_format_1_samples_open_whole():
    assert read_mission(SAMPLES / "mission_format_1.yaml") == MISSION
    rover = Robot("rover", position=(1, 2), speed=0.5, skills="carry")
    assert read_fleet(SAMPLES / "fleet_format_1.yaml") == (rover, Robot("arm"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    assert read(TEXT.replace("\n", line_end).encode(encoding)) == MISSION


@pytest.mark.parametrize(("name", "code_page"), [("Теплица", "cp1251"), ("Błażej", "cp1250"), ("温室作业", "gbk")])
def test_another_code_page_is_refused_until_it_is_declared(read, name, code_page):
    text = f"tasks:\n- name: {name}\n"
    with pytest.raises(InputError, match=r"line 2: .*code page"):
        read(text.encode(code_page))
    assert read(f"# coding: {code_page}\n{text}".encode(code_page)).tasks[0].name == name


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ("tasks:", "TASKS:"),
        ("cost_per_meter", "Cost-Per-Meter"),
        ("available_at", "availableAt"),
        ("capacity: 1000", "capacity: 1e3"),
        ("speed: 0.5", 'speed: " 0.5"'),
        ("speed: 0.5", "speed: 0,5"),
        ("earliest_start: 10", "earliest_start: 010"),
        ("[no]", "no"),
        ("after: [007]", "after: 007"),
        ("after: [007]", "after: '007'\n    deadline:"),
        ("position: [0, 0]", "position: {x: 0, Y: 0}"),
        ("robots:\n  - name: rover", "x-base: &base {speed: 9, Name: rover}\nrobots:\n  - <<: *base"),
        ("format: 1", "---\n$schema: mission.schema.json"),
    ],
)
def test_other_ways_to_type_it(read, plain, typed):
    assert plain in TEXT
    assert read(TEXT.replace(plain, typed)) == MISSION


def test_json_keeps_numbers_as_names_and_allows_comments(read):
    text = '// mine\n{"Tasks": [{"name": 1.10}, /* and */\n\t{"name": "a//b", "after": 1.10, "duration": "1e3"},]}'
    assert read(text).tasks == (Task("1.10"), Task("a//b", after="1.10", duration=1000))


def test_yaml_is_not_taken_for_csv(read):
    assert read("# columns: name, task, x\nname: one, task, two\ntasks: []").name == "one, task, two"


def test_accents_stored_in_two_ways_name_the_same_task(read):
    assert read("tasks: [{name: \u00e4}, {name: b, after: a\u0308}]").tasks[1].after == ("\u00e4",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tasks:\n- name: a\n  durration: 1", "line 3: tasks[0].durration: unknown key 'durration'; did you mean 'dur"),
        ("tasks:\n- name: a\n  name: b", "line 3: the key 'name' is repeated"),
        ("tasks:\n- name: a\n  NAME: b", "the key 'name' is repeated, as 'NAME'"),
        ('{"tasks": [\n{"name": "a",\n"name": "b"}]}', "line 3: the key 'name' is repeated"),
        ('{"tasks": [\n{"name": "a"},\n{"name": "b", "energy": -1}]}', "line 3: tasks[1].energy: must not be negative"),
        ('{"tasks": [\n{"name": "a"}\n{"name": "b"}]}', "line 3: not valid JSON"),
        ("tasks:\n- name: a\n- name: a", "line 3: tasks[1].name: the name 'a' is already"),
        ("tasks:\n- {name: a, after: b}\n- {name: b, after: a}", "precedence cycle: 'a' waits for 'b' waits for 'a'"),
        ("tasks:\n- name: a\n  after: [c]", "line 3: tasks[0].after[0]: 'a' waits for 'c', but no task"),
        (
            "tasks:\n- name: a\n  duration: 1,500",
            "line 3: tasks[0].duration: '1,500' is ambiguous: write 1500 or 1.500",
        ),
        ("tasks:\n- {name: a, duration: 1,5}", "write a decimal point, not a comma"),
        ("tasks:\n- name: a\n  duration: 1:30", "'1:30' is ambiguous"),
        ("tasks:\n- name: a\n  duration: {r: .inf}", "line 3: tasks[0].duration.r: must be finite"),
        ("tasks:\n- name: a\n  duration: {r: nan}", "must be finite"),
        ("tasks:\n- name: a\n  position: 3 4", "two or three numbers"),
        ("tasks:\n- duration: 1", "line 2: tasks[0]: the key 'name' is missing"),
        ("tasks:\n\t- name: a", "line 2: a tab is used to indent"),
        ("tasks: []\n---\ntasks: []", "line 3: a second document"),
        ("tasks: !!python/object:os.system []", "is not supported"),
        ("tasks: &loop [*loop]", "has no finished anchor"),
        ("new_key: 1\nformat: 2", "line 2: format: this file has format 2, and this version reads up to format 1"),
        ("just words", "this is not a mission"),
        (" \n", "the file is empty"),
        ("PK\x03\x04", "save a spreadsheet as CSV"),
        ("tasks: " + "[" * 100_000, "nested deeper than the limit"),
        ('{"tasks": ' + "[" * 100_000, "nested deeper than the limit"),
        ('{"x-a": ' + "[" * 20 + "]" * 20 + "}", "nested deeper than the limit"),
        ("0: &0 [x]\n" + "".join(f"{k + 1}: &{k + 1} [*{k}, *{k}]\n" for k in range(60)), "the aliases expand to more"),
        ("tasks:\n" + "- name: t\n" * (MAX_TASKS + 1), "line 1: tasks: there are more tasks than the limit"),
        ("{tasks: [], robots: [" + "{name: r}," * (MAX_ROBOTS + 1) + "]}", "more than the limit of 128"),
        ("2 1 99999999 1\n", "the number of customers must be a whole number from 1 to the limit"),
        ("2 1 1 1\n0 10\n1 5 x 0 3\n", "line 3: y must be a number, not 'x'"),
        ("1 2\n1 1 3 5\n", "line 2: a machine for j1o1 must be"),
        ("1 2\n2 1 1 5\n", "the file ends where"),
        ("1 2\n1 1 1 5\n1 1 1 5\n", "line 3: the file goes on"),
    ],
    ids=lambda text: text[:30],
)
def test_errors_name_the_file_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError) as caught:
        read(text)
    assert caught.value.file.endswith("any.name")
    assert message in str(caught.value)


def test_the_most_robots_are_accepted_whatever_else_is_named(read):
    robots = [{"name": f"r{k}"} for k in range(MAX_ROBOTS)]
    mission = {"robots": robots, "name": "full", "tasks": [{"name": "t"}]}
    for text in (json.dumps(mission), "robots:\n# - name: old\n" + yaml.dump(robots) + "tasks: [{name: t}]"):
        assert len(read(text).robots) == MAX_ROBOTS


def test_files_that_are_missing_or_too_large(tmp_path):
    path = tmp_path / "mission.yaml"
    with pytest.raises(InputError, match=r"mission\.yaml: cannot be read: No such file"):
        read_mission(path)
    with path.open("wb") as file:
        file.truncate(limits.INPUT_LIMITS.megabytes * 10**6 + 1)
    with pytest.raises(InputError, match="larger than the limit of 32 MB"):
        read_mission(path)


def test_cordeau(read):
    mission = read("2 2 1 2\r\n0 80\r\n300 50\r\n 1 37 52 4 7 1 4 1 2\r\n2 20 20 0 0\r\n3 30.5 40 0 0\r\n")
    assert mission.objective == "cost"
    assert mission.tasks == (Task("c1", position=(37, 52), duration=4, energy=7, cost=0),)
    assert [robot.name for robot in mission.robots] == ["d1v1", "d1v2", "d2v1", "d2v2"]
    assert mission.robots[0].deadline is None
    assert mission.robots[3] == Robot("d2v2", position=(30.5, 40), end_position=(30.5, 40), capacity=50, deadline=300)


@pytest.mark.parametrize("header", ["2 2", "2\t2\t1.5"])
def test_job_shop(read, header):
    mission = read(f"{header}\n2 2 1 5 2 4\n 1 2 3\n1 1 1 6\n")
    assert (mission.objective, mission.robots) == ("makespan", (Robot("m1"), Robot("m2")))
    assert mission.tasks == (
        Task("j1o1", duration={"m1": 5, "m2": 4}),
        Task("j1o2", duration={"m2": 3}, after="j1o1"),
        Task("j2o1", duration={"m1": 6}),
    )


@pytest.mark.parametrize(
    ("text", "message"), [("tasks: []", "needs a 'robots:' list"), ("robots:\n- name: a\n- name: a", "line 3")]
)
def test_bad_fleets(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, read_fleet)


def test_a_fleet_may_be_a_mission():
    assert [r.name for r in read_fleet(files("cbm_pop_planner") / "examples" / "inspection.yaml")] == ["rover", "drone"]


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_written_mission_reads_back_here_and_in_plain_parsers(tmp_path, suffix):
    names = ["no", "null", "~", "<<", "a: b", "#x", "é\n\u2028\x7f😀", 'it\'s "$5"', " 1e3", "t(1,1,0)"]
    tasks = [Task(name, duration={"null": 1e-7}, after=names[:k]) for k, name in enumerate(names)]
    path = tmp_path / f"mission{suffix}"
    for mission in (MISSION, Mission(), Mission(robots=[Robot("null")], tasks=tasks)):
        write_mission(mission, path)
        assert read_mission(path) == mission
    plain = (json.loads if suffix == ".json" else yaml.safe_load)(path.read_text(encoding="utf-8"))
    assert [Task(**task) for task in plain["tasks"]] == tasks


def test_another_kind_of_document_gets_the_same_care(read):
    def build(top):
        found = top.record(required=["rows"], optional=["lit", "bot"])
        return found["rows"].integer(), found["lit"].flag(), found["bot"].make(Robot, name=found["bot"].text())

    def reader(path):
        return read_document(path, build, newest_format=2)

    assert read("format: 2\nRows: 1e1\nlit: Yes\nbot: 007", reader) == (10, True, Robot("007"))
    with pytest.raises(InputError, match=r"any\.name: line 3: bot\.name: a name must be"):
        read("rows: 1\nlit: no\nbot: ' '", reader)
