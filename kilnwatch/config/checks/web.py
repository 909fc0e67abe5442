"""Checks the dashboard's certificate."""

from collections.abc import Iterator

from kilnwatch.config.fields import Finding, is_loopback
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text


def errors(site: Site) -> Iterator[Finding]:
    if (site.web.certificate is None) != (site.web.private_key is None):
        missing = "certificate" if site.web.certificate is None else "private_key"
        text = Text(
            "is missing; certificate and private_key go together.", "缺少此项；certificate 须与 private_key 同用。"
        )
        yield Finding(f"web.{missing}", text)


def warnings(site: Site) -> Iterator[Finding]:
    web = site.web
    if not is_loopback(web.listen.host) and not web.certificate and not web.proxies:
        text = Text(
            "is not set, so passwords cross the network unencrypted. Give a certificate, or use a proxy with TLS.",
            "未设置，密码将以明文在网络上传输。请配置证书，或使用带 TLS 的反向代理。",
        )
        yield Finding("web.certificate", text)
