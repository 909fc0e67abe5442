"""What every notice has, whatever it is about."""

import unicodedata
from collections.abc import Iterable

from kilnwatch.config.site import Site
from kilnwatch.model.alerts import Message, Severity
from kilnwatch.model.text import NEWLINE, Text, join

_SIMULATED = Text("Simulated data: this describes no real plant.", "模拟数据：不代表任何真实工厂。")


def compose(site: Site, title: Text, lines: Iterable[Text], severity: Severity, *, good_news: bool = False) -> Message:
    """In the site's language, under its name."""
    body = join([*lines, Text.same(site.site.name), *([_SIMULATED] if site.site.simulated else [])], NEWLINE)
    return Message(
        _plain(" ".join(title.say(site.language).split())), _plain(body.say(site.language)), severity, good_news
    )


def _plain(words: str) -> str:
    """Names and devices' errors may hold anything, but a notice holds no control character."""
    return "".join(sign if sign == "\n" or unicodedata.category(sign) not in ("Cc", "Cs") else " " for sign in words)


def tagged(tag: Text, title: Text) -> Text:
    return Text(f"[{tag.en}] ", f"【{tag.zh}】") + title
