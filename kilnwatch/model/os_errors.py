"""Why a file or a connection could not be used, in both languages. The system's own words are English only."""

import errno
import os
import sys

from kilnwatch.model.text import Text

_IN_THE_WAY = Text("a file stands where a folder is needed", "需要文件夹的位置上是一个文件")
_DENIED = Text("permission is denied, or another program has it open", "没有权限，或正被其他程序打开")
_CAUSES = {
    errno.ENOENT: Text("there is no such file or folder", "没有该文件或文件夹"),
    errno.EEXIST: _IN_THE_WAY,  # from making a folder; commands name an existing output file themselves
    errno.ENOTDIR: _IN_THE_WAY,
    errno.EISDIR: Text("it is a folder, and a file is needed", "这是文件夹，而此处需要文件"),
    errno.EACCES: _DENIED,
    errno.EPERM: _DENIED,
    errno.EROFS: Text("the disk is read-only", "磁盘为只读"),
    errno.ENOSPC: Text("the disk is full", "磁盘已满"),
    errno.ENAMETOOLONG: Text("the name is too long", "名称过长"),
}


def file_cause(error: OSError) -> Text:
    return _CAUSES.get(error.errno or 0) or Text.same(error.strerror or str(error))


def connection_cause(error: BaseException) -> Text:
    if isinstance(error, ConnectionRefusedError):
        return Text("connection refused", "连接被拒绝")
    if isinstance(error, TimeoutError):
        return Text("timed out", "超时")
    if sys.platform == "win32":  # where os.strerror knows no socket's error
        return Text.same(getattr(error, "strerror", None) or str(error))
    number = getattr(error, "errno", None)
    if number == errno.ENOENT:
        return Text("there is no such port", "没有该串口")
    return Text.same(os.strerror(number) if number and number > 0 else str(error))
