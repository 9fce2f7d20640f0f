import click

from hub.app.cli.output import print_json, print_table
from hub.app.cli.roads_option import roads_option
from hub.app.cli.sheet_options import folder_argument
from hub.core.errors import AidlineError
from hub.core.sheet_rows import ResponderRow, TaskRow
from hub.exchange.folder import Folder
from hub.planning.dispatch.dispatcher import Dispatcher, replay
from hub.planning.dispatch.model import MAX_TASK_SKILLS, Period, Promise, Responder, Task
from hub.planning.dispatch.policies import DEFAULT_POLICY, POLICIES
from hub.planning.geo import Point
from hub.planning.travel import Router, StraightLine


@click.command()
@folder_argument
@click.option("--policy", type=click.Choice(list(POLICIES)), default=DEFAULT_POLICY, show_default=True)
@click.option("--seed", type=int, default=0, help="The same input and seed give the same answer.")
@click.option("--form-teams", is_flag=True, help="Where team_size is empty, send as many as cover the skills, not one.")
@roads_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
def command(folder: Folder, policy: str, seed: int, form_teams: bool, roads: Router | None, as_json: bool) -> None:
    """Give tasks to responders, one by one as they arrive.

    FOLDER holds the tables responders and tasks.
    """
    responders = [_responder(row) for row in folder.responders]
    arrivals = [(max(0, row.arrival_min), _task(row, form_teams)) for row in folder.tasks]
    outcome = replay(responders, arrivals, POLICIES[policy], roads or StraightLine(detour=1), seed)
    if as_json:
        print_json(_as_json(outcome))
    else:
        _print_tables(outcome, responders, [task for _, task in arrivals])


def _responder(row: ResponderRow) -> Responder:
    assert row.lat is not None and row.lon is not None  # a folder's responders always have them
    return Responder(row.id, Point(row.lat, row.lon), frozenset(row.skills), row.speed_kmh, name=row.name or "")


def _task(row: TaskRow, form_teams: bool) -> Task:
    if len(row.skills) > MAX_TASK_SKILLS:
        raise AidlineError(f"tasks: “{row.id}” needs {len(row.skills)} skills, and the limit is {MAX_TASK_SKILLS}.")
    return Task(
        row.id,
        Point(row.lat, row.lon),
        row.earliest_min,
        row.latest_min,
        row.duration_min,
        frozenset(row.skills),
        row.priority,
        row.team_size or (None if form_teams else 1),
        name=row.name or "",
    )


def _as_json(outcome: Dispatcher) -> dict[str, object]:
    return {
        "assignments": [
            {
                "task": assignment.promise.task.id,
                "responders": assignment.promise.responders,
                "start_min": assignment.promise.start,
                "end_min": assignment.promise.end,
                "assigned_min": assignment.assigned,
                "reason": assignment.why,
            }
            for assignment in outcome.in_order_of_work()
        ],
        "rejected": [
            {
                "task": task,
                "cause": rejection.cause,
                "reason": rejection.reason,
                "would_work": rejection.window
                and {"earliest_min": rejection.window.start, "latest_min": rejection.window.end},
            }
            for task, rejection in outcome.rejections.items()
        ],
        "acceptance_rate": outcome.acceptance_rate,
        "km_per_task": outcome.km_per_task,
    }


def _print_tables(outcome: Dispatcher, responders: list[Responder], tasks: list[Task]) -> None:
    who = {responder.id: responder.label for responder in responders}
    what = {task.id: task.label for task in tasks}
    print_table(
        "Assignments",
        ["Task", "Responders", "Start (min)", "End (min)", "Why"],
        [
            [a.promise.task.label, ", ".join(map(who.__getitem__, a.promise.responders)), *_minutes(a.promise), a.why]
            for a in outcome.in_order_of_work()
        ],
    )
    if outcome.rejections:
        print_table(
            "Rejected",
            ["Task", "Why", "Would have worked (min)"],
            [
                [what[task], rejection.reason, " to ".join(_minutes(rejection.window)) if rejection.window else "never"]
                for task, rejection in outcome.rejections.items()
            ],
        )
    click.echo(
        f"Accepted {len(outcome.assignments):,} of {len(tasks):,} tasks ({outcome.acceptance_rate:.1%}), "
        f"at {outcome.km_per_task:.1f} km a task."
    )


def _minutes(span: Promise | Period) -> list[str]:
    return [f"{span.start:.1f}", f"{span.end:.1f}"]
