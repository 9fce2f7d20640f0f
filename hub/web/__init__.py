"""Pages and the JSON API. Each folder beside `frame/` holds one feature's views, templates and scripts."""

# A key of the WSGI environment: how much of the body has come. A chunked body states no length to refuse it by.
BYTES_RECEIVED = "aidline.received"
# Another: a function that takes a future and seconds. The server then keeps the answer back for that long, without
# a thread. If the future is done before that, it answers the request afresh.
HOLD = "aidline.hold"
