import csv
from dataclasses import replace

import pytest
from click.testing import CliRunner

from hub.app.cli import main
from hub.planning.dispatch.dispatcher import Dispatcher
from hub.planning.dispatch.model import Placement, Promise
from hub.planning.dispatch.policies import POLICIES
from hub.planning.simulation.dispatch.scenarios import City, Globe
from hub.planning.simulation.dispatch.world import World
from hub.planning.travel import StraightLine

SHORT_DAY = City(responders=4, hours=2.5).generate(1)


@pytest.mark.parametrize("policy", POLICIES)
def test_responders_who_play_out_the_plan_do_what_it_promised(policy):
    plan = Dispatcher(SHORT_DAY.responders, POLICIES[policy], StraightLine(detour=1), 7, SHORT_DAY.area)
    for minute, task in SHORT_DAY.arrivals:
        plan.submit(minute, task)
    plan.finish()
    done = World(SHORT_DAY, POLICIES[policy], 7).run()
    assert 0.2 < plan.acceptance_rate < 0.9
    assert (done["accepted"], done["km"]) == pytest.approx((100 * plan.acceptance_rate, plan.km_per_task))


def test_a_policy_gets_no_credit_for_promises_that_cannot_be_kept():
    class YesToAll:
        def place(self, board, task, rng):
            return Placement(Promise(task, ("R1",), task.earliest), "")

    assert World(SHORT_DAY, YesToAll(), 0).run()["accepted"] < 20


def test_a_sweep_over_responders_keeps_the_tasks_and_the_first_responders():
    few, many = Globe().generate(5), replace(Globe(), responders=6).generate(5)
    assert (few.arrivals, few.responders) == (many.arrivals, many.responders[:2])
    assert len(few.arrivals) == 168


def test_the_command_writes_runs_a_summary_and_a_report(tmp_path):
    options = ["--study", "speed", "--policy", "greedy", "--policy", "meek", "--runs", "2", "--jobs", "1"]
    result = CliRunner().invoke(main, ["simulate", "dispatch", *options, "--out", tmp_path])
    assert "Each policy minus greedy" in result.stdout
    with (tmp_path / "runs.csv").open() as file:
        runs = list(csv.DictReader(file))
    assert len(runs) == 5 * 2 * 2
    assert float(runs[-1]["accepted"]) > float(runs[0]["accepted"])  # five times as fast
    assert "Degrees an hour" in (tmp_path / "report.html").read_text()
