"""Words for people, in both of the product's languages."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

Language = Literal["zh", "en"]


@dataclass(frozen=True, slots=True)
class Text:
    en: str
    zh: str

    @classmethod
    def same(cls, words: str) -> "Text":
        """Words with no translation: a name, a figure, a library's message."""
        return cls(words, words)

    def say(self, language: Language) -> str:
        return self.zh if language == "zh" else self.en

    def __add__(self, other: "Text") -> "Text":
        return Text(self.en + other.en, self.zh + other.zh)

    def __bool__(self) -> bool:
        return bool(self.en)


NOTHING = Text("", "")
SEMICOLON = Text("; ", "；")
COMMA = Text(", ", "、")
COLON = Text(": ", "：")
FULL_STOP = Text(".", "。")
DASH = Text.same("—")
NEWLINE = Text.same("\n")


def join(parts: Iterable[Text], separator: Text = SEMICOLON, most: int | None = None) -> Text:
    """Joins the distinct, non-empty parts. Those past `most` are only counted."""
    distinct = list(dict.fromkeys(part for part in parts if part))
    if most is not None and (more := len(distinct) - most) > 0:
        distinct[most:] = [Text(f"and {more} more", f"另有 {more} 项")]
    return Text(separator.en.join(part.en for part in distinct), separator.zh.join(part.zh for part in distinct))


def suggest(wrong: str, known: Iterable[str]) -> Text:
    """A sentence to append to an error: the nearest known name, or else the choices."""
    names = {name.casefold(): name for name in known}
    if near := get_close_matches(wrong.casefold(), names, n=1):
        return Text(f' Did you mean "{names[near[0]]}"?', f'是否应为 "{names[near[0]]}"？')
    if not names:
        return NOTHING
    listed = join(map(Text.same, names.values()), COMMA, most=20)
    return Text(f" Choose from: {listed.en}.", f"可选：{listed.zh}。")
