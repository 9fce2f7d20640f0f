"""The triage form, which the page and the phone both draw."""

from typing import get_args

from hub.core.language import N_, _
from hub.core.phone_forms import Choice, Field, PhoneForm, Preview
from hub.planning.rescue.triage import RISK_POINTS, USE_POINTS, VOID_POINTS, Material
from hub.response.rescue.settings import RESCUE
from hub.store import Transaction

CATEGORIES = {
    "A": N_("Confirmed alive, under 12 hours of work"),
    "B": N_("Confirmed alive, 12 hours of work or more"),
    "C": N_("Possibly alive"),
    "D": N_("Nobody thought to be alive"),
}
CHOICES = {
    "use": {
        "other": N_("Other or not known"),
        "home": N_("Home"),
        "school": N_("School"),
        "hospital": N_("Hospital"),
        "government": N_("Government"),
    },
    "material": {
        "unknown": N_("Not known"),
        "wood": N_("Wood"),
        "steel": N_("Steel"),
        "concrete": N_("Reinforced concrete"),
        "precast": N_("Precast concrete"),
        "masonry": N_("Brick, stone or earth"),
    },
    "voids": {
        "unknown": N_("Not known"),
        "compact": N_("Very compact rubble"),
        "layers": N_("Separate layers"),
        "partial": N_("Partial collapse"),
    },
    "risk": {"unknown": N_("Not known"), "low": N_("Low"), "medium": N_("Medium"), "high": N_("High")},
}


def scoring(tx: Transaction) -> dict[str, object]:
    """What static/rescue/score.js needs to score a form while it is filled in, with or without a signal."""
    settings = RESCUE.get(tx)
    materials = {material: settings.points(material) for material in get_args(Material)}
    return {
        "points": {"use": USE_POINTS, "material": materials, "voids": VOID_POINTS, "risk": RISK_POINTS},
        "unscored": _("The category and FEMA score show here once the hours are filled in."),
        "category": _("Category"),
        "score": _("FEMA score"),
        "meanings": {letter: _(words) for letter, words in CATEGORIES.items()},
    }


def triage_form(tx: Transaction) -> PhoneForm:
    def choice(name: str, label: str) -> Field:
        choices = [Choice(value, _(words)) for value, words in CHOICES[name].items()]
        return Field(name, label, "choice", choices[0].value, choices=choices)

    fields = [
        Field("name", _("Building or address")),
        Field("position", _("Position"), "position", required=True),
        Field("confirmed", _("Confirmed alive"), "number", help=_("People seen or heard.")),
        Field("possible", _("Possibly trapped"), "number", help=_("Further people who may be inside.")),
        Field("hours", _("Hours to reach them"), "decimal", required=True, most=1000, help=_("Digging by one team.")),
        choice("use", _("Building use")),
        choice("material", _("Material")),
        choice("voids", _("Voids")),
        choice("risk", _("Risk of further collapse")),
        Field("heavy_equipment", _("Uses heavy equipment"), "yes-no"),
        Field("notes", _("Notes"), "note"),
    ]
    preview = Preview("/static/rescue/score.js", scoring(tx))
    return PhoneForm(_("Triage a worksite"), "/rescue/worksites/triage", fields, preview=preview)
