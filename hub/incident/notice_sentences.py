"""Notices in a responder's language.

A notice is stored in English, since whoever causes it does not know what its reader speaks. Its sentences are
recognised here when a phone asks for it. What a person has typed stays as it is.
"""

import re
from functools import cache

from hub.core.language import N_, _, language

# Of two that fit the same words the first is taken, so the narrower come first.
SENTENCES = (
    N_("Shipment %(number)s to %(place)s is cancelled."),
    N_("Shipment %(number)s to %(place)s is no longer yours."),
    N_("Your report was confirmed: %(name)s."),
    N_("Your report was dismissed: %(name)s."),
    N_("Recalled by %(name)s."),
    N_("Stood down by %(name)s."),
    N_("Redeployed to %(worksite)s."),
    N_("Relieved by %(team)s."),
    N_("Marked as finished by %(name)s."),
    N_("Marked as on hold by %(name)s."),
    N_("Marked as cancelled by %(name)s."),
    N_("Finished by %(team)s."),
    N_("No reason given."),
    N_("%(team)s no longer has %(worksite)s."),
    N_("%(task)s is cancelled."),
    N_("%(task)s is done."),
    N_("%(task)s has been changed. Look at it again."),
    N_("%(task)s has gone to %(names)s."),
    N_("%(task)s was taken from %(names)s, who went off duty."),
    N_("%(task)s was taken from %(names)s, who did not answer."),
    N_("%(task)s was taken from %(names)s, since it needs %(skills)s."),
    N_("%(task)s was interrupted by %(other)s, which has a higher priority."),
    N_("%(task)s was displaced by %(other)s, which has a higher priority."),
    N_("%(name)s took %(member)s off %(task)s."),
)


def retold(notice: str) -> str:
    if language.get() == "en":
        return notice
    told: list[str] = []
    while len(told) < 2 and (known := _opening(notice)):  # what happened, and why
        sentence, found = known
        told.append(_(sentence, **found.groupdict()))
        notice = notice[found.end() :]
    return " ".join((*told, notice)).strip()


def _opening(text: str) -> tuple[str, re.Match[str]] | None:
    fitting = [(one, found) for one in SENTENCES if (found := _pattern(one).match(text))]
    return min(fitting, key=lambda fit: fit[1].end(), default=None)


@cache
def _pattern(sentence: str) -> re.Pattern[str]:
    parts = re.split(r"%\((\w+)\)s", sentence)
    pattern = "".join(f"(?P<{part}>.{{1,300}}?)" if n % 2 else re.escape(part) for n, part in enumerate(parts))
    return re.compile(f"{pattern}(?: |$)")
