"""Where the dashboard listens, and who may reach it."""

from ipaddress import ip_address
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from kilnwatch.config.fields import Address, Duration, Listen, Section, is_loopback, matching
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import DAY

_HOST_NAME = matching(
    r"[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*",
    '"{text}" is not a host name. Write it like "kilnwatch.plant.example", with no scheme, port or *.',
    '"{text}" 不是主机名。请写成 "kilnwatch.plant.example"，不带协议、端口或 *。',
)


def _ip(text: str) -> str:
    try:
        return str(ip_address(text))
    except ValueError:
        raise InputError(f'"{text}" is not an IP address.', f'"{text}" 不是 IP 地址。') from None


class Web(Section):
    listen: Listen = Address("127.0.0.1", 8212)
    """The dashboard's address. Any but a loopback address needs a user first."""
    hosts: tuple[Annotated[str, _HOST_NAME, AfterValidator(str.lower)], ...] = ()
    """The names that browsers may use for it, besides localhost and IP addresses."""
    certificate: Path | None = None
    """A PEM certificate chain. With `private_key`, the dashboard speaks HTTPS only."""
    private_key: Path | None = None
    """The certificate's PEM key, not encrypted."""
    proxies: tuple[Annotated[str, AfterValidator(_ip)], ...] = ()
    """The addresses of reverse proxies whose X-Forwarded-For and X-Forwarded-Proto are believed."""
    max_upload_mb: int = Field(50, ge=1, le=2048)
    """The largest spreadsheet or evidence file that a form takes, in megabytes."""
    login_lasts: Duration = 7 * DAY
    """How long a login holds before the password is asked for again."""

    @property
    def is_local(self) -> bool:
        """Whether only this machine is meant to reach it."""
        return is_loopback(self.listen.host) and not self.hosts and not self.proxies

    @property
    def url(self) -> str:
        """Where a browser on this machine finds it."""
        return f"{'https' if self.certificate else 'http'}://{self.listen.dialled}/"
