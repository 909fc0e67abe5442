"""Loads a site file and checks its sections against each other."""

from pathlib import Path

from kilnwatch.config.checks import (
    alerts,
    documents,
    life_cycle,
    metering,
    outlets,
    points,
    polled,
    products,
    pushed,
    web,
)
from kilnwatch.config.devices.profiles import with_profiles
from kilnwatch.config.fields import Finding
from kilnwatch.config.site import Site
from kilnwatch.config.toml import expand_environment, read_toml, refusal, validate
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Language

# A later stage may take for granted that the earlier ones found nothing.
_STAGES = ((points,), (polled, pushed, outlets), (products, metering, alerts, documents, life_cycle, web))


def load_site(path: Path) -> Site:
    if not path.exists():
        raise InputError(
            f"There is no site file {path}. Name one with --site, or write one with: kilnwatch init",
            f"找不到站点文件 {path}。请用 --site 指定，或运行 kilnwatch init 生成。",
        )
    missing: list[Finding] = []
    data = expand_environment(read_toml(path), missing)
    if missing:
        raise refusal(path, missing)
    folder = path.resolve().parent
    site = validate(Site, with_profiles(data, path), path, {"folder": folder})
    for stage in _STAGES:
        if findings := [finding for section in stage for finding in section.errors(site)]:
            raise refusal(path, findings)
    return site


def warnings(site: Site) -> list[Finding]:
    """Settings that are allowed, but may keep a verdict from ever being reached."""
    return [finding for stage in _STAGES for section in stage for finding in section.warnings(site)]


def language_of(path: Path) -> Language | None:
    """The language of a site file that may not be valid; None if it cannot be read at all."""
    try:
        identity = read_toml(path).get("site")
    except InputError:
        return None
    return "en" if isinstance(identity, dict) and identity.get("language") == "en" else "zh"
