"""Words for the faults that come from the system, whichever command meets them."""

import pathlib
from collections.abc import Iterable

from kilnwatch.model.errors import InputError
from kilnwatch.model.os_errors import file_cause


def of_system(error: OSError) -> InputError:
    cause = file_cause(error)
    if error.filename is None:
        return InputError(f"The command could not finish: {cause.en}.", f"命令未能完成：{cause.zh}。")
    return InputError(f"Cannot use {error.filename}: {cause.en}.", f"无法使用 {error.filename}：{cause.zh}。")


def not_text(word: str) -> InputError:
    shown = word.encode(errors="replace").decode()[:200]
    return InputError(
        f'"{shown}" holds bytes that are not UTF-8 text. Set the terminal to UTF-8, or rename the file or folder.',
        f'"{shown}" 含有不是 UTF-8 文本的字节。请将终端设为 UTF-8，或重命名该文件或文件夹。',
    )


def check_words(words: Iterable[str]) -> None:
    """Refuses what a GBK terminal types before any of it is stored. A file from a GBK archive may keep its name."""
    for word in words:
        try:
            word.encode()
        except UnicodeEncodeError:
            if not pathlib.Path(word).exists():
                raise not_text(word) from None
