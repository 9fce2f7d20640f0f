"""The order in which a situation report lists items: those that keep people alive first."""

import re

from hub.core.words import unaccented

# Each rank has the words of an item's name and those of its sector, in English, French and Spanish.
_RANKS = (
    ("water|eau|agua|aquatab|chlorine|chlore|cloro|purification", ""),
    (
        "food|rice|riz|arroz|flour|farine|harina|wheat|ble|trigo|maize|mais|maiz|sorghum|millet|bean|haricot|frijol(e)?"
        "|lentil(le)?|lenteja|pulse|dal|oil|huile|aceite|biscuit|galleta|milk|lait|leche|meal|repa|comida|ration|racion"
        "|rutf|vivre|alimento|nourriture",
        "food|nutri|aliment",
    ),
    (
        "medicine|medical|medicament|medicamento|medicina|drug|ors|sro|first aid|insulin|vaccine|antibiotic|oxygen"
        "|health",
        "health|sante|salud|medic",
    ),
    (
        "tarp|tarpaulin|bache|lona|tent|tente|carpa|blanket|couverture|manta|shelter|abri|refugio",
        "shelter|abri|refugio",
    ),
    (
        "soap|savon|jabon|hygiene|higiene|jerrycan|jerrican|bucket|seau|latrine|mosquito",
        "wash|water|eau|agua|hygien|higien",
    ),
)
_PATTERNS = [
    (re.compile(rf"\b(?:{names})s?\b"), re.compile(rf"\b(?:{sectors})") if sectors else None)
    for names, sectors in _RANKS
]
_EQUIPMENT = re.compile(r"\b(?:pump|pompe|bomba|tank|truck|hose|engine|motor|moteur|diesel|cooker)s?\b")


def life_saving_rank(name: str, sector: str | None = None) -> int:
    """0 is first: water, then food, medicine, shelter and hygiene, and last all else."""
    words, field = unaccented(name).replace("_", " "), unaccented(sector or "")
    is_supply = not _EQUIPMENT.search(words)
    for rank, (names, sectors) in enumerate(_PATTERNS):
        if (is_supply and names.search(words)) or (sectors and sectors.search(field)):
            return rank
    return len(_PATTERNS)
