"""The headings of a KoboToolbox or ODK export: which are the app's own, and what the questions among them ask."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from hub.core.words import unaccented
from hub.exchange import names

_KOBO_MARKS = {"_uuid", "_submission_time", "_validation_status", "__version__", "_index", "_submitted_by"}
_ODK_MARKS = {"SubmissionDate", "meta-instanceID", "SubmitterID", "instanceID"}
_OWN_HEADINGS = {*_KOBO_MARKS, *_ODK_MARKS, "_id", "start", "end", "KEY", "ReviewState"}
_METADATA = re.compile(
    r"_(?:id|uuid|submission_time|validation_status|notes|status|submitted_by|tags|index|parent_\w+|submission_\w+)"
    r"|__version__|_version_\w*|start|end|today|deviceid|subscriberid|simserial|phonenumber|username|audit(?:_URL)?"
    r"|(?:meta|formhub)[-/:].*|(?:PARENT_)?KEY|SubmissionDate|Submitter(?:ID|Name)|Attachments(?:Present|Expected)"
    r"|Status|ReviewState|DeviceID|Edits|FormVersion|instance(?:ID|Name)|start-?geopoint.*|_start-?geopoint_.*"
)
_GPS_PART = re.compile(r"(?:(?:.*/)?_.*_|.*-(?=[A-Z]))((?i:latitude|longitude|altitude|precision|accuracy))")
_GEOPOINT = re.compile(r"-?\d+\.\d+ -?\d+\.\d+ -?[\d.]+ [\d.]+")
_NEED_WORD = r"(?:needed|needs?|besoins?|necesidad(?:es)?)"
_NEED = re.compile(rf"{_NEED_WORD}(?:_|: ?)(.+)|(.+?)[_ ]needed\??", re.IGNORECASE)
_AMOUNT_OR_NOTHING = re.compile(r"\d|nil|$", re.IGNORECASE)
_UNIT = re.compile(r" ?\([^()]*\)$")
_MEASURE = re.compile(r"(?:[_ ](?:in[_ ])?| ?\((?:in )?)(l|lit(?:re|er|ro)s?|m3|kgs?|mt|tonnes?)\)?$", re.IGNORECASE)
_GROUP_WORDS = re.compile(r"\b(?:group|groupe|grupo|grp|gr|section|sec|[a-z]?\d+[a-z]?|[a-z])\b")
# A question that is only "name" or "total" takes its meaning from such a group.
_PERSON = re.compile(r"enumerat|interview|respond|informa(?:nt|teur)|contact|focal|assessor|surveyor|enquet|encuesta")
_QUESTION_WORDS = re.compile(
    r"^\W*(?:[a-z]?\d+[a-z]?[.)_ ]+)*|\b(?:what|which|how many|how much|is|are|there|here|this|currently|now"
    r"|live|living|staying|present|please|enter|record|your|current"
    r"|(?:at|in|on) (?:the|this) (?:site|camp|place|location|village)"
    r"|combien|quel(?:le)?|est|y a-t-il|ici|cuant[oa]s|cual|es|hay|aqui)\b"
)


@dataclass
class Survey:
    """`readings` holds, for each column, the words to know it by: none for the app's own columns."""

    headings: list[str]  # with the app's own spelt as it spells them
    readings: list[str]
    needs: dict[int, str] = field(default_factory=dict)  # the columns that ask how much is needed of an item
    measures: dict[str, tuple[str, str]] = field(default_factory=dict)  # of those, "water_l" as water and its unit


def read_survey(headings: Sequence[str], example: Callable[[int], str]) -> Survey | None:
    """None unless the headings are those of such an export."""
    headings = _as_exported(headings)
    kobo = bool(_KOBO_MARKS.intersection(headings)) or ("_id" in headings and "id" not in headings)
    if not kobo and not _ODK_MARKS.intersection(headings):
        return None
    survey, separator = Survey(headings, []), "/" if kobo else "-"
    for index, heading in enumerate(headings):
        group, _, question = heading.rpartition(separator)
        if part := _GPS_PART.fullmatch(heading):
            question = part[1] if part[1].lower() in ("latitude", "longitude") else ""
        elif _GEOPOINT.fullmatch(example(index)):
            question = "geopoint"
        # A question with several answers has a column of its own, and one of 0 or 1 for each answer.
        if _METADATA.fullmatch(heading) or (group and group in headings):
            question = ""
        elif unaccented(question) == "total" or (_PERSON.search(unaccented(group)) and _is_bare_name(question)):
            question = f"{_group_name(group, separator)} {question}"
        elif _AMOUNT_OR_NOTHING.match(example(index)) and (
            item := _needed_item(heading if ": " in heading else question, _group_name(group, separator))
        ):
            # "Water (litres)" and "water_l" name a unit; "jerrycan_20_l" names a size.
            if (measure := _MEASURE.search(question)) and not question[: measure.start()][-1:].isdigit():
                survey.measures[item] = _MEASURE.sub("", item), measure[1].lower()
            survey.needs[index] = item
        survey.readings.append(question.strip())
    return survey


def _group_name(group: str, separator: str) -> str:
    """The innermost group: "needs" for "main/grp_3_needs"."""
    return _GROUP_WORDS.sub(" ", unaccented(group.rpartition(separator)[2]).replace("_", " ")).strip()


def _is_bare_name(question: str) -> bool:
    return plain_question(question) in ("name", "nom", "nombre", "id", "code", "codigo")


def _as_exported(headings: Sequence[str]) -> list[str]:
    """A spreadsheet program may have changed the case of the app's own headings, or taken their underscores."""
    known = {name.lower(): name for name in _OWN_HEADINGS}
    if "submission time" in map(str.lower, headings):
        known |= {name.strip("_").replace("_", " ").lower(): name for name in _OWN_HEADINGS if name.startswith("_")}
    return [known.get(heading.lower(), heading) for heading in headings]


def plain_question(reading: str) -> str:
    """ "2. How many people live here?" as "people"."""
    return _QUESTION_WORDS.sub(" ", unaccented(reading).replace("_", " ")).strip(" ?¿:")


def _needed_item(question: str, group: str) -> str | None:
    question = _UNIT.sub("", question)
    if found := _NEED.fullmatch(question) or _NEED.fullmatch(question.partition("/")[2]):
        item = found[1] or found[2]
    elif group and names.names_table("needs", group):
        item = question
    else:
        return None
    # "Quantity needed" is a column of the table, not an item.
    return None if any(names.rank("needs", name, item) is not None for name in ("quantity", "item", "date")) else item
