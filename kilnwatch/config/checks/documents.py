"""Checks what the documents name, and warns of what a declaration would lack."""

from collections.abc import Iterator

from kilnwatch.config.fields import PRODUCT, Finding, unknown
from kilnwatch.config.lookups.products import missing_attachments
from kilnwatch.config.sections.documents import missing_particulars
from kilnwatch.config.site import Site
from kilnwatch.model.text import COMMA, Text, join, suggest


def errors(site: Site) -> Iterator[Finding]:
    for name in site.documents.products:
        if name not in site.products:
            yield Finding(f"documents.products.{name}", unknown(PRODUCT, name, site.products))
    for name in site.summaries.channels:
        if name not in site.notify:
            text = Text(f'There is no channel "{name}" under [notify].', f'[notify] 下没有渠道 "{name}"。')
            yield Finding("summaries.channels", text + suggest(name, site.notify))


def warnings(site: Site) -> Iterator[Finding]:
    begun = site.model_fields_set & {"applicant", "documents"}
    if begun and (keys := join(map(Text.same, missing_particulars(site.applicant, site.documents)), COMMA)):
        yield Finding("applicant", Text(f"A declaration will lack {keys.en}.", f"自我声明将缺少 {keys.zh}。"))
    if site.documents.author and site.documents.author == site.documents.reviewer:
        yield Finding("documents.reviewer", Text("is also the author.", "与编制人员是同一人。"))
    for name in site.life_cycle if begun else ():
        if names := join(missing_attachments(site, name), COMMA):
            text = Text(f"The life-cycle report needs: {names.en}.", f"生命周期评价报告须附：{names.zh}。")
            yield Finding(f"documents.products.{name}.attachments", text)
    for name, details in site.documents.products.items():
        for each in details.attachments:
            if not (site.folder / each.file).is_file():
                text = Text(f"There is no file {each.file}.", f"找不到文件 {each.file}。")
                yield Finding(f"documents.products.{name}.attachments", text)
