import json
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from hub.app.cli import main

RESPONDERS = "id,lat,lon,speed_kmh,skills\nA,10,20,30,medic\nB,10.01,20,30,Driver\n"
HEADER = "id,lat,lon,arrival_min,earliest_min,latest_min,duration_min,skills,priority,team_size\n"


@pytest.fixture
def dispatch(tmp_path):
    def run(tasks, *options, responders=RESPONDERS):
        (tmp_path / "responders.csv").write_text(responders)
        (tmp_path / "tasks.csv").write_text(HEADER + tasks)
        return CliRunner().invoke(main, ["dispatch", str(tmp_path), *options])

    return run


def test_json_and_tables_give_who_when_and_why_not(dispatch):
    tasks = "Carry,10,20,0,0,60,30,medic;driver,1,2\n[bold]Clash,10,20,1,0,40,30,medic,,\n"
    result = json.loads(dispatch(tasks, "--json").stdout)
    [assignment], [rejected] = result["assignments"], result["rejected"]
    assert (assignment["responders"], assignment["start_min"]) == (["A", "B"], pytest.approx(2.224, abs=1e-3))
    assert rejected["would_work"] == pytest.approx({"earliest_min": 32.224, "latest_min": 62.224}, abs=1e-3)
    assert (result["acceptance_rate"], result["km_per_task"]) == pytest.approx((0.5, 1.112), abs=1e-3)
    printed = dispatch(tasks).stdout
    assert all(words in printed for words in ("[bold]Clash", "busy: A with Carry", "32.2 to 62.2", "Accepted 1 of 2"))


def test_an_empty_team_size_means_one_unless_teams_are_asked_for(dispatch):
    tasks = "Carry,10,20,0,0,60,30,medic;driver,,\n"
    assert "a team of 2 would" in dispatch(tasks).stdout
    assert "Accepted 1 of 1" in dispatch(tasks, "--form-teams").stdout


def test_a_displaced_task_says_what_displaced_it(dispatch):
    tasks = "Routine,10,20,0,30,60,30,medic,1,\nUrgent,10,20,5,30,60,30,medic,2,\n"
    [rejected] = json.loads(dispatch(tasks, "--json").stdout)["rejected"]
    assert (rejected["task"], rejected["reason"][:20]) == ("Routine", "Displaced by Urgent,")


def test_bad_input_names_its_file_and_row(dispatch):
    result = dispatch("T1,10,20,0,0,60,30,medic,,\nT2,95,20,0,0,60,30,medic,,\n")
    assert result.exit_code != 0
    assert all(words in result.stderr for words in ("tasks.csv", "row 3", "95"))


def test_the_same_seed_gives_the_same_answer_in_another_process(dispatch, tmp_path):
    skills = ["medic", "driver", "medic;driver"]
    tasks = "".join(
        f"T{n},10.0{n * 7 % 10},20.0{n * 3 % 10},{n},0,300,15,{skills[n % 3]},{1 + n % 2},\n" for n in range(18)
    )
    options = ["--json", "--seed", "3", "--form-teams"]
    here = dispatch(tasks, *options, responders=RESPONDERS + "C,10,20.05,20,medic;driver\n").stdout
    command = [sys.executable, "-c", "from hub.app.cli import main; main()", "dispatch", tmp_path, *options]
    assert subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": "1"}, text=True) == here
