"""Calls for help: answering and closing them."""

from sqlalchemy import select

from hub.core.actor import COORDINATE, RESPOND, VIEW
from hub.incident.positions import accuracy
from hub.response.help import calls, emergencies
from hub.store import Transaction
from hub.store.pagination import page_of_query
from hub.store.tables.help import help_calls
from hub.web.frame import Area, Nav, browse, render

area = Area("help")


@area.page(emergencies.PAGE, VIEW, Nav("Calls for help", "People", 25, under="/responders"))
def help_page(tx: Transaction) -> str:
    closed = select(help_calls).where(~calls.IS_OPEN).order_by(help_calls.c.id.desc())
    searched = (help_calls.c.name, help_calls.c.note, help_calls.c.outcome)
    return render(
        "help/calls.html",
        emergencies=emergencies.emergencies(tx),
        closed=page_of_query(tx, calls.Call, closed, browse("closed", per_page=10), searched),
        rough=accuracy.in_words,
    )


area.query("/help", emergencies.emergencies, VIEW)
area.query("/help/alarm", emergencies.alarm, VIEW)
area.action("/help/answer", calls.answer_calls, COORDINATE)
area.action("/help/close", calls.close_calls, COORDINATE)
area.action("/phone/sos", calls.press_sos, RESPOND)

area.alerts.append(emergencies.alerts)
area.layer("help", emergencies.help_layer)
