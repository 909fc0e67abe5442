"""The group robots of WeCom, DingTalk and Feishu.

WeCom and DingTalk refuse a message (a wrong key, a missing keyword, too many in a minute) with HTTP 200 and an
`errcode`. Apprise takes that for a delivery, so it only reads their URLs, and the message is posted here.
"""

from typing import Any
from urllib.parse import unquote

import requests

from kilnwatch.model.alerts import Message
from kilnwatch.model.text import Text

_WECOM, _DINGTALK = "NotifyWeComBot", "NotifyDingTalk"
_FEISHU = ("NotifyFeishu", "NotifyLark")
_MOST_BYTES = {_WECOM: 2048, _DINGTALK: 18_000}
_PAUSE_SECONDS = 3.1  # each takes 20 messages a minute


def is_robot(service: object) -> bool:
    return type(service).__name__ in _MOST_BYTES


def pause(service: Any) -> float:
    """The seconds to leave before the service's next message."""
    if type(service).__name__ == "NotifyMQTT":
        return 0
    return _PAUSE_SECONDS if is_robot(service) else float(service.request_rate_per_sec)


def inert(service: object, words: str) -> str:
    """Even in plain text, these services read <a href>, <at> and <@name> as links and mentions."""
    return words.replace("<", "＜") if is_robot(service) or type(service).__name__ in _FEISHU else words


def send(service: Any, message: Message) -> Text | None:
    content = _cut(inert(service, f"{message.title}\n{message.body}"), _MOST_BYTES[type(service).__name__])
    payload: dict[str, Any] = {"msgtype": "text", "text": {"content": content}}
    signature = {}
    if type(service).__name__ == _WECOM:
        url = service.api_url
    else:
        url = service.notify_url.format(token=service.token)
        payload["at"] = {"atMobiles": service.targets, "isAtAll": False}
        if service.secret:
            timestamp, sign = service.get_signature()
            signature = {"timestamp": timestamp, "sign": unquote(sign)}  # requests quotes it
    answer = requests.post(
        url, json=payload, params=signature, timeout=service.request_timeout, verify=service.verify_certificate
    )
    if answer.status_code != requests.codes.ok:
        return Text(f"The server answered HTTP {answer.status_code}.", f"服务器返回 HTTP {answer.status_code}。")
    code = int(answer.json()["errcode"])
    return refusal(code) if code else None


def refusal(code: int) -> Text:
    return Text(f"The robot refused it with error code {code}.", f"机器人拒收，错误码 {code}。")


def _cut(words: str, most_bytes: int) -> str:
    encoded = words.encode()
    return words if len(encoded) <= most_bytes else encoded[: most_bytes - 3].decode(errors="ignore") + "…"
