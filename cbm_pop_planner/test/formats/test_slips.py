"""Files that are valid and yet may not mean what they say."""

import pytest

from cbm_pop_planner import InputError, read_fleet, read_mission, write_mission

CHINESE = ["货架", "取货", "A区", "门1", "检查设备", "充电桩", "一号", "东", "B楼3层"]
JAPANESE = ["棚", "棚1", "検査", "A棟", "たな", "ロボット", "充電", "倉庫A", "ﾀﾅ", "点検", "入口"]
KOREAN = ["선반", "문1", "A동", "검사", "충전소", "창고"]
WESTERN = [
    *("Käfer", "Größe", "GRÖSSE", "Straße 1", "inspeção", "créée", "l’eau", "l’été", "Señal", "niñería", "Äänekoski"),
    *(
        "à gauche",
        "20°C",
        "4 m²",
        "“quoted”",
        "«étage»",
        "a – b",
        "œuf",
        "Škoda",
        "Überprüfung",
        "5 €",
        "Ærø",
        "Ça",
        "TÜVPrüfung",
        "Weißöl",
    ),
]


def saved(tmp_path, content, name="m"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


@pytest.mark.parametrize(("code_page", "names"), [("gbk", CHINESE), ("cp932", JAPANESE), ("cp949", KOREAN)])
def test_an_east_asian_code_page_is_refused_until_it_is_declared(tmp_path, code_page, names):
    for name in names:
        for text in (f"name,x,y\n{name},1,2\n", f"tasks:\n- {{name: {name}}}\n"):
            with pytest.raises(InputError, match=f"line 2: .*'# coding: {code_page}'"):
                read_mission(saved(tmp_path, text.encode(code_page)))
            declared = f"# coding: {code_page}\n{text}".encode(code_page)
            assert read_mission(saved(tmp_path, declared)).tasks[0].name == name


def test_a_chinese_sheet_that_happens_to_be_valid_utf8_is_not_garbled(tmp_path):
    sheet = "name\n时效\n卸\n".encode("gbk")
    assert sheet.decode() == "name\nʱЧ\nж\n"
    with pytest.raises(InputError, match="looks like Chinese or Korean"):
        read_mission(saved(tmp_path, sheet))
    assert read_mission(saved(tmp_path, b"# coding: gbk\n" + sheet)).tasks[0].name == "时效"
    for name in ("база", "Käfer", "Ωmax", "5 μm", "Łódź", "Şişli", "בית"):
        assert read_mission(saved(tmp_path, f"name\n{name}")).tasks[0].name == name


def test_western_text_is_still_read(tmp_path):
    for name in WESTERN:
        for text in (f"name,x,y\n{name},1,2\n", f"tasks:\n- name: {name}\n"):
            assert read_mission(saved(tmp_path, text.encode("cp1252"))).tasks[0].name == name


def test_east_asian_text_that_is_never_read_does_no_harm(tmp_path):
    for text in ("棚\nname,notes\na,棚\n", "tasks: [{name: a}]  # 棚\n", "x-note: 棚\ntasks: [{name: a}]"):
        assert read_mission(saved(tmp_path, text.encode("cp932"))).tasks[0].name == "a"
    assert read_fleet(saved(tmp_path, "site: 棚\nrobots: [{name: a}]".encode("cp932")))[0].name == "a"


@pytest.mark.parametrize(
    ("skills", "requires", "read"),
    [
        ("carry, lift", "[carry]", ("carry", "lift")),
        ("carry; heavy lift", "[]", ("carry", "heavy lift")),
        ("[carry, lift]", "lift, carry", ("carry", "lift")),
        ("carry, lift", '["carry, lift"]', ("carry, lift",)),
        ('["carry, lift"]', "carry, lift", ("carry, lift",)),
        ("carry, lift", "carry, lift", ("carry, lift",)),
    ],
)
def test_a_text_with_commas_is_several_names_unless_it_matches_one(tmp_path, skills, requires, read):
    robots, tasks = f"robots:\n- name: r\n  skills: {skills}\n", f"tasks:\n- name: t\n  requires: {requires}\n"
    mission = read_mission(saved(tmp_path, robots + tasks))
    assert mission.robots[0].skills == read
    assert mission.robots[0].can_do(mission.tasks[0])
    write_mission(mission, tmp_path / "again.yaml")
    assert read_mission(tmp_path / "again.yaml") == mission
    apart = read_mission(saved(tmp_path, tasks)).with_robots(read_fleet(saved(tmp_path, robots, "fleet")))
    assert apart.robots[0].can_do(apart.tasks[0])


def test_after_with_commas_is_several_tasks_unless_one_has_that_name(tmp_path):
    text = "tasks:\n- name: a\n- name: b\n- name: b, a\n- name: c\n  after: a, b\n- name: d\n  after: b, a\n"
    assert [task.after for task in read_mission(saved(tmp_path, text)).tasks[3:]] == [("a", "b"), ("b, a",)]


@pytest.mark.parametrize("read", [read_mission, read_fleet])
@pytest.mark.parametrize("key", ["speed", "cost_per_meter", "energy_per_meter", "time_per_leg"])
def test_a_robot_that_would_travel_but_has_no_position_is_named(tmp_path, caplog, read, key):
    robots = f"robots: [{{name: a, position: [0, 0], speed: 2}}, {{name: b, {key}: 1}}, {{name: arm}}]\n"
    read(saved(tmp_path, robots + "tasks: [{name: t, position: [300, 400]}]"))
    [warning] = caplog.messages
    assert "the robot 'b'" in warning
    assert f"{key} but no position" in warning
