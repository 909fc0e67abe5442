"""One Apprise URL. The URL is a secret, so nothing that Apprise says or raises is passed on."""

import logging
import re
import time
from threading import Thread
from typing import Any

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from pydantic import SecretStr

from kilnwatch.adapters.notifications import chat_robots
from kilnwatch.model.alerts import Message, Severity
from kilnwatch.model.text import Text

# Apprise logs tokens that it finds malformed, and whole URLs when debugging; the others log queries and keys.
for _name in ("apprise", "urllib3", "oauthlib", "requests_oauthlib"):
    logging.getLogger(_name).propagate = False
    logging.getLogger(_name).addHandler(logging.NullHandler())
logging.getLogger("apprise").setLevel(logging.DEBUG)

UNUSABLE = Text(
    "Apprise does not know this URL's scheme, or cannot use the rest of it. Check the URL.",
    "Apprise 不支持该 URL 的协议，或无法解析其内容。请检查 URL。",
)
_TYPES = {Severity.INFO: NotifyType.INFO, Severity.WARNING: NotifyType.WARNING, Severity.CRITICAL: NotifyType.FAILURE}
_MOST_SECONDS = 60  # for one notice; the libraries time only each single read
_LATE = Text("The server did not answer in time.", "服务器响应超时。")
_CAUSES = {
    r"timed? ?out|WinError 10060": _LATE,
    r"refused|WinError 10061": Text("The connection was refused.", "连接被拒绝。"),
    r"name or service|getaddrinfo|name resolution|resolve": Text("The host's name is not known.", "无法解析主机名。"),
    r"certificate|\bssl": Text("TLS failed; check the server's certificate.", "TLS 连接失败，请检查服务器证书。"),
    r"\(53[045],|authenticat": Text("The server did not accept the sign-in.", "服务器未通过登录验证。"),
}
_FAILED = Text("The server could not be reached, or did not take the notice.", "无法连接服务器，或服务器未接收通知。")


class Channel:
    def __init__(self, url: SecretStr) -> None:
        self._url = url
        self._next_allowed = 0.0
        self._attempt: Thread | None = None

    @property
    def usable(self) -> bool:
        return self._service() is not None

    def send(self, message: Message) -> Text | None:
        """Returns why it failed. An attempt that hangs is left to itself, and no other starts until it ends."""
        if self._attempt and self._attempt.is_alive():
            return _LATE
        outcome: list[Text | None] = []
        self._attempt = Thread(target=lambda: outcome.append(self._send(message)), name="notice", daemon=True)
        self._attempt.start()
        self._attempt.join(_MOST_SECONDS)
        return outcome[0] if outcome else _LATE

    def _send(self, message: Message) -> Text | None:
        # A new service each time: Apprise's MQTT client would send a failed notice again by itself, beside our retry.
        service = self._service()
        if service is None:
            return UNUSABLE
        time.sleep(max(self._next_allowed - time.monotonic(), 0))
        try:
            return chat_robots.send(service, message) if chat_robots.is_robot(service) else _notify(service, message)
        except Exception as error:
            return _cause(f"{type(error).__name__} {error}")
        finally:
            self._next_allowed = time.monotonic() + chat_robots.pause(service)
            _hang_up(service)

    def _service(self) -> Any:
        # A redirect turns a POST into a GET, which would succeed without the notice.
        options: dict[str, Any] = {"async_mode": False, "interpret_emojis": False, "http_redirects": False}
        # With a timeout, Apprise sends from one small pool, where dead channels would hold up the rest and the exit.
        asset = AppriseAsset(app_id="Kilnwatch", app_desc="Kilnwatch", service_timeout=0, **options)
        try:
            service: Any = Apprise.instantiate(self._url.get_secret_value().strip(), asset=asset)
        except Exception:
            return None
        if service is None:
            return None
        service.optional = False  # or the URL's optional=yes would make a failure look like a delivery
        if _is_mqtt(service):
            service.qos = max(service.qos, 1)  # at 0, a broker that turns us away looks like a delivery
        return service


def _notify(service: NotifyBase, message: Message) -> Text | None:
    said: list[str] = []
    result = Apprise(service).notify(
        chat_robots.inert(service, message.body),
        chat_robots.inert(service, message.title),
        NotifyType.SUCCESS if message.good_news else _TYPES[message.severity],
        body_format=NotifyFormat.TEXT,  # Apprise then escapes it for a service that takes HTML or Markdown
        log_callback=lambda entry, _: said.append(entry.message),
        log_level=logging.DEBUG,
    )
    if result:
        return None
    return _cause(" ".join(line for line in said if re.search("Exception|Failed|rejected|[Ee]rror", line[:60])))


def _cause(said: str) -> Text:
    if status := re.search(r"error=([1-5]\d\d)\.", said):
        return Text(f"The server answered HTTP {status[1]}.", f"服务器返回 HTTP {status[1]}。")
    if code := re.search(r"rejected our notification: code=(\d{1,9}) ", said):
        return chat_robots.refusal(int(code[1]))
    return next((cause for pattern, cause in _CAUSES.items() if re.search(pattern, said, re.IGNORECASE)), _FAILED)


def _is_mqtt(service: NotifyBase) -> bool:
    return type(service).__name__ == "NotifyMQTT"


def _hang_up(service: Any) -> None:
    if _is_mqtt(service):
        service.client.disconnect()
        service.client.loop_stop()
