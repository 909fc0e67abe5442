"""Who declares, who signs, what is attached, and which summaries are written."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from kilnwatch.config.fields import Id, Pause, Section, Words
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import NOTHING, Text
from kilnwatch.model.time import DAY

SummaryGrain = Literal["month", "quarter", "year"]
AttachmentKind = Literal["drawing", "materials", "process", "data_sheets", "test_report", "other"]

IN_THE_INVENTORY = ("materials", "data_sheets")  # the life-cycle report's annex of site data serves as these

_CODE_CHARACTERS = "0123456789ABCDEFGHJKLMNPQRTUWXY"  # GB 32100-2015


def _credit_code(text: str) -> str:
    code = "".join(text.split()).upper()
    if not code:
        return code
    if len(code) != 18:
        raise InputError(
            f'"{text}" has {len(code)} characters; a unified social credit code has 18.',
            f'"{text}" 有 {len(code)} 位；统一社会信用代码应为 18 位。',
        )
    if wrong := next((each for each in code if each not in _CODE_CHARACTERS), None):
        raise InputError(
            f'"{text}" holds "{wrong}"; a credit code has only digits and capitals other than I, O, S, V and Z.',
            f'"{text}" 含有 "{wrong}"；统一社会信用代码只含数字和除 I、O、S、V、Z 以外的大写字母。',
        )
    if sum(_CODE_CHARACTERS.index(each) * 3**place for place, each in enumerate(code[:17])) % 31 != (
        -_CODE_CHARACTERS.index(code[17]) % 31
    ):
        raise InputError(
            f'"{text}" does not agree with its check character. Compare it with the business licence.',
            f'"{text}" 的校验码不符，请对照营业执照核对。',
        )
    return code


class Applicant(Section):
    name: Words = NOTHING
    """The company's full registered name. By default, the site's name."""
    credit_code: Annotated[str, BeforeValidator(str), AfterValidator(_credit_code)] = ""
    """The 18-character unified social credit code. Its check character is tested."""
    address: Words = NOTHING
    """The registered address."""
    contact: Words = NOTHING
    """The person to ask about a declaration."""
    phone: Annotated[str, BeforeValidator(str)] = ""
    """That person's telephone number."""
    email: str = ""
    """That person's e-mail address."""
    manufacturer: Words = NOTHING
    """Who makes the products, if not the applicant."""
    plant_address: Words = NOTHING
    """Where they are made, if not at the registered address."""


class Attachment(Section):
    file: str
    """The file, relative to the site file. It is enclosed, and a PNG or JPEG picture is also printed."""
    kind: AttachmentKind = "other"
    """Which of the standard's attachments it is."""
    title: Words = NOTHING
    """Its title in the report. By default, the standard's name for it."""


class ProductDetails(Section):
    model: Words = NOTHING
    """The models or types that the declaration covers."""
    function: Words = NOTHING
    """What the product is for."""
    specifications: dict[str, Words] = {}
    """Its main technical parameters, such as { Thickness = "4 to 6 mm" }."""
    attachments: tuple[Attachment, ...] = ()
    """The product drawing, the process chart and the like."""


class Documents(Section):
    author: Words = NOTHING
    """Who prepares declarations."""
    reviewer: Words = NOTHING
    """Who reviews them."""
    approver: Words = NOTHING
    """Who signs them for the company."""
    number_prefix: Id | None = None
    """What report numbers start with. By default, the site's id."""
    folder: str = "declarations"
    """Where a declaration goes if no folder is named, relative to the site file."""
    products: dict[str, ProductDetails] = {}
    """What the documents say about each product."""


class Summaries(Section):
    every: tuple[SummaryGrain, ...] = ("month", "quarter", "year")
    """The periods that get a summary. An empty list turns summaries off."""
    after: Pause = 3 * DAY
    """How long after a period's end its summary is written, so that ledgers can be entered first."""
    channels: tuple[str, ...] = ()
    """The ids, under [notify], of the channels that are sent each summary."""
    folder: str = "summaries"
    """Where they are kept, relative to the site file."""


def missing_particulars(applicant: Applicant, documents: Documents) -> dict[str, Text]:
    """What every standard asks a report to state and the site has not given, by its key."""
    asked = {
        "applicant.credit_code": (applicant.credit_code, Text("credit code", "统一社会信用代码")),
        "applicant.address": (applicant.address, Text("address", "地址")),
        "applicant.contact": (applicant.contact, Text("contact", "联系人")),
        "applicant.phone": (applicant.phone or applicant.email, Text("telephone or e-mail", "联系方式")),
        "documents.author": (documents.author, Text("author", "编制人员")),
        "documents.reviewer": (documents.reviewer, Text("reviewer", "审核人员")),
    }
    return {key: name for key, (given, name) in asked.items() if not given}
