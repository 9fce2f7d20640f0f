"""Needs and rations."""

from hub.exchange.imports.lists import save_changes
from hub.exchange.imports.references import settle_items
from hub.exchange.imports.review import Review
from hub.exchange.problems import some
from hub.exchange.references import resolve
from hub.exchange.repeats import add_up_needs, merge_rations
from hub.store.tables.sites import places
from hub.supply.needs.accounts import read_accounts
from hub.supply.needs.bulk import upsert_needs
from hub.supply.needs.rations import upsert_rations


def review_needs(review: Review) -> None:
    resolve(review.sheet, "place", review.directory("place", places).existing)
    settle_items(review)
    add_up_needs(review.sheet)
    _warn_of_hidden_needs(review)
    save_changes(review, upsert_needs, "need", "place", "item", "date")


def review_rations(review: Review) -> None:
    resolve(review.sheet, "place", review.directory("place", places).existing)
    settle_items(review)
    merge_rations(review.sheet)
    save_changes(review, upsert_rations, "ration", "item", "place", "per", "every")


def _warn_of_hidden_needs(review: Review) -> None:
    """A sheet of today's needs that has no date would be taken for running totals, which were met yesterday."""
    accounts = read_accounts(review.tx).accounts
    undated = (row for row in review.sheet.rows if row.date is None and row.quantity)
    hidden = [
        f"{row.item} for {row.place}"
        for row in undated
        if (account := accounts.get((row.place, row.item))) and account.towards_total
    ]
    if hidden:
        review.note(
            f"Without a date, a quantity is a running total, and what was sent before counts against it: "
            f"{some(hidden, 3)}. If these are new needs, give them a date."
        )
