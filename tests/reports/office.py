"""Opens documents as their readers would: with LibreOffice and a PDF library."""

import os
import subprocess
from io import BytesIO

import docx
from pypdf import PdfReader

from tests.support.waiting import debian_program


def convert(files, to, folder):
    """Converts files with LibreOffice, on a machine that has no font with a Chinese glyph."""
    program = debian_program("soffice", "libreoffice-writer and libreoffice-calc")
    folder.mkdir()
    fonts = folder / "fonts.conf"
    fonts.write_text(
        f"<fontconfig><dir>/usr/share/fonts/truetype/dejavu</dir><cachedir>{folder}</cachedir></fontconfig>",
        encoding="utf-8",
    )
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", to, "--outdir", folder, *files]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"FONTCONFIG_FILE": str(fonts)})
    return [folder / f"{file.stem}.{to}" for file in files]


def pdf_pages(data):
    """Each page's text, without the spaces that line breaks add."""
    return [squeezed(page.extract_text()) for page in PdfReader(BytesIO(data)).pages]


def pdf_fonts(data):
    """The name of each font that text is set in, and whether it is embedded."""
    pages = PdfReader(BytesIO(data)).pages
    fonts = (font.get_object() for page in pages for font in page["/Resources"]["/Font"].values())
    return {font["/BaseFont"]: "/FontDescriptor" in font and "/FontFile2" in font["/FontDescriptor"] for font in fonts}


def word_text(data):
    word = docx.Document(BytesIO(data))
    parts = (word.sections[0].header.part.element, word.element.body)
    return squeezed("".join(text for part in parts for text in part.xpath(".//w:t/text()")))


def squeezed(text):
    return "".join(text.split())
