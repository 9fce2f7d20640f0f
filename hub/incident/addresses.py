"""Where the hub's pages can be reached, for the links that it hands out."""

from msgspec import Struct

from hub.store.settings import Setting


class WebAddresses(Struct):
    """Without a closing slash. `plain` serves only tracker apps and civilians' reports."""

    main: str = "http://127.0.0.1:8470"
    plain: str | None = None

    @property
    def for_strangers(self) -> str:
        """For those who cannot be asked to trust the hub's certificate."""
        return self.plain or self.main


WEB_ADDRESSES = Setting("web_addresses", WebAddresses)
