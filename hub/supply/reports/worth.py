"""The value of goods of which some may have none. Currencies are never converted or added together."""

from collections import defaultdict
from collections.abc import Sequence

from hub.core.overview import Figure
from hub.supply.goods_lists import quantity_in
from hub.supply.reports.model import Column, Row

# They follow a report's `value` in files. A page shows them under it.
VALUE_DETAILS = (
    Column("currency", "#currency"),
    Column("unvalued", "#indicator+unvalued+num"),
    Column("not_in_value", "#value+note"),
)


class Worth:
    def __init__(self) -> None:
        self.amounts: defaultdict[str, float] = defaultdict(float)  # by currency
        self.unvalued = 0

    def add(self, unit_value: float | None, currency: str | None, units: int) -> None:
        if unit_value is None:
            self.unvalued += units
        else:
            self.amounts[currency or ""] += unit_value * units

    def columns(self, unit: str | None) -> Row:
        """`value` is the largest sum in one currency, and `not_in_value` names all that it leaves out."""
        ranked = sorted(self.amounts.items(), key=lambda pair: (-abs(pair[1]), pair[0]))
        left_out = [_money(currency, amount) for currency, amount in ranked[1:] if round(amount, 2)]
        left_out += [f"{quantity_in(unit, self.unvalued)} with no value"] * bool(self.unvalued)
        return {
            "value": round(ranked[0][1], 2) if ranked else None,
            "currency": ranked[0][0] or None if ranked else None,
            "unvalued": self.unvalued,
            "not_in_value": "; ".join(left_out) or None,
        }


def summary(worths: Sequence[tuple[str, Worth]], total_label: str, unvalued_label: str) -> list[Figure]:
    """Each of `worths` comes with its item."""
    total: defaultdict[str, float] = defaultdict(float)
    for _, worth in worths:
        for currency, amount in worth.amounts.items():
            total[currency] += amount
    sums = [f"{total['']:,.2f}"] if list(total) == [""] else [_money(*pair) for pair in sorted(total.items())]
    figures = [Figure(total_label, " + ".join(sums))] if sums else []
    if unvalued := {item for item, worth in worths if worth.unvalued}:
        figures.append(Figure(unvalued_label, len(unvalued), "wholly or in part; not in the total"))
    return figures


def _money(currency: str, amount: float) -> str:
    """For a sum beside others: “2.00 + 25.00 USD” would read as two sums in dollars."""
    return f"{amount:,.2f} {currency or '(no currency)'}"
