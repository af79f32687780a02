"""How long it takes to convert 1,024 tasks to and from messages and files, in milliseconds of processor time.

It uses only the public API, so it also runs with an older release's env.sh sourced, for comparison.
"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cbm_pop_planner import Mission, Task, generate_mission, read_mission, write_mission
from cbm_pop_planner.ros import mission_from_msg, mission_to_msg

TASKS, ROBOTS, REPEATS = 1024, 8, 7


def quickest(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return 1000 * min(times)


def measure(mission: Mission, path: Path) -> dict[str, float]:
    message = mission_to_msg(mission)
    return {
        "to message": quickest(lambda: mission_to_msg(mission)),
        "from message": quickest(lambda: mission_from_msg(message)),
        "write JSON": quickest(lambda: write_mission(mission, path)),
        "read JSON": quickest(lambda: read_mission(path)),
    }


def main() -> None:
    by_robot = generate_mission(robots=ROBOTS, tasks=TASKS, seed=1)
    plain = replace(by_robot, tasks=[Task(t.name, position=t.position, duration=5) for t in by_robot.tasks])
    with tempfile.TemporaryDirectory() as folder:
        for name, mission in (("one duration", plain), ("values by robot", by_robot)):
            times = measure(mission, Path(folder, "mission.json"))
            print(f"{name}: " + ", ".join(f"{what} {ms:.1f}" for what, ms in times.items()))


if __name__ == "__main__":
    main()
