"""Why a team is proposed its worksite, or none, in plain words."""

import numpy as np

from hub.core.words import count, duration
from hub.planning.rescue.advice import Advice
from hub.planning.rescue.formulas import FORMULAS
from hub.planning.rescue.situation import Situation
from hub.response.rescue.snapshot import Picture
from hub.response.rescue.worksites import trapped_in_words


class Reasons:
    def __init__(self, picture: Picture, situation: Situation, advice: Advice, survivors: dict[str, float]) -> None:
        self.survivors = survivors  # that the plan expects, by worksite id
        self.picture, self.situation, self.advice = picture, situation, advice
        self.planned_for = {site: team for team, route in enumerate(advice.routes) for site in route}
        self.waiting = situation.waiting() & (situation.alive > 0)
        # What is left for a team once the other teams that can set off now have theirs.
        self.spare = self.waiting.copy()
        self.spare[[route[0] for team, route in enumerate(advice.routes) if route and not situation.wait_min[team]]] = 0

    def for_sending(self, team: int) -> str:
        number = self.advice.routes[team][0]
        site = self.picture.worksites[number]
        travel_min = self.situation.lead_min[team, number] - site.setup_min
        distance = f"{duration(travel_min * 60)} away" if travel_min >= 1 else "close by"
        sentences = [
            f"{trapped_in_words(site).capitalize()}, {distance}, with {duration(site.left_min * 60)} of digging left.",
            self._redeployment(team) if team in self.advice.gains else self._choice(team, number),
        ]
        if site.assignment:
            sentences.append(f"{site.assignment.team_name} is off shift, and its work there is credited.")
        return " ".join(sentences)

    def for_nothing(self, team: int) -> str:
        if not self.waiting.any():
            return "No worksite with people alive is waiting."
        if not (self.waiting & (self.situation.lead_min[team] < np.inf)).any():
            return "It has no open route to a waiting worksite, or has declined those it can reach."
        if any(site not in self.planned_for for site in self.waiting.nonzero()[0].tolist()):
            hours = self.picture.settings.horizon_hours
            return f"It could not reach and finish a worksite that no team will take within {hours:g} hours."
        return "Other teams will finish the waiting worksites sooner."

    def _redeployment(self, team: int) -> str:
        own = int(self.situation.current[team])
        site, returning = self.picture.worksites[own], self.planned_for.get(own)
        if returning is None:
            later = "goes back in the queue"
        else:
            later = f"is planned for {'this team' if returning == team else self.picture.teams[returning].name} later"
        return (
            f"Breaking off at {site.name} gains {self.advice.gains[team]:.1f} expected survivors in all, above the "
            f"margin of {self.picture.settings.margin:g}. {site.name} keeps the work done, and {later}."
        )

    def _choice(self, team: int, site: int) -> str:
        policy, situation = self.picture.settings.policy, self.situation
        if policy in FORMULAS:
            return f"Of the worksites left for this team it has {FORMULAS[policy].favours} ({policy.upper()})."
        rivals = self.spare & (situation.lead_min[team] < np.inf)
        if not rivals.any():
            return "It is the only worksite left for this team."
        minutes = np.minimum(situation.lead_min[team], 1e9) + situation.service_min
        hourly = situation.alive * np.exp(-situation.decay * minutes) / minutes * 60
        rival = int(np.where(rivals, hourly, -1).argmax())
        if hourly[site] >= hourly[rival]:
            others = count(int(rivals.sum()), "other worksite")
            return f"At {hourly[site]:.2f} survivors for each hour spent, it leads {others}."
        here, there = self.picture.worksites[site], self.picture.worksites[rival]
        if hourly[site] * situation.decay[site] > hourly[rival] * situation.decay[rival]:
            return (
                f"{there.name} gives more survivors an hour but can better wait: it loses "
                f"{there.loss_per_day:.0%} of them a day, against {here.loss_per_day:.0%} here."
            )
        better = f"{there.name} gives more survivors an hour"
        if (taker := self.planned_for.get(rival)) is None:
            return f"{better}, but does not fit the best plan found for all teams together."
        name = "this team" if taker == team else self.picture.teams[taker].name
        lost = hourly[rival] * minutes[rival] / 60 - self.survivors[there.id]
        cost = f"about {lost:.1f}" if lost >= 0.05 else "next to nobody"
        return f"{better}, but loses {cost} by waiting for {name}, and that suits the plan for all teams best."
