"""Adds the names that later releases must keep to tests/released/surface.txt.

Run: python -m tools.surface
"""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from fastapi import FastAPI

from kilnwatch import api
from kilnwatch.cli.app import kilnwatch
from kilnwatch.config.devices import profiles
from kilnwatch.config.site import Site
from kilnwatch.config.standards.catalogue import standards
from kilnwatch.config.standards.packs import Pack
from kilnwatch.web import monitoring
from kilnwatch.web.api import group, v1
from tools.site_file_reference import models

KEPT = Path(__file__).resolve().parents[1] / "tests" / "released" / "surface.txt"

Names = Iterator[tuple[str, list[str]]]


def present() -> set[tuple[str, str]]:
    """Each name, with the thing that has it."""
    keys = (each for model in (Site, Pack, profiles.Profile) for each in _keys(f"{model.__name__.lower()}-file", model))
    return {(owner, name) for owner, names in (*_options(), *keys, *_ids(), *_http(), *_python()) for name in names}


def kept() -> set[tuple[str, str]]:
    lines = (line.split(": ") for line in KEPT.read_text(encoding="utf-8").splitlines())
    return {(owner, name) for owner, names in lines for name in names.split()}


def commands(group: click.Group = kilnwatch, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield (*path, name), command
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))


def _options() -> Names:
    for path, command in (((), kilnwatch), *commands()):
        options = [each for each in command.params if isinstance(each, click.Option)]
        arguments = [f"<{place + 1}>" for place in range(len(command.params) - len(options))]
        flags = [flag for each in options for flag in (*each.opts, *each.secondary_opts)]
        yield " ".join(("kilnwatch", *path)), ["--help", *arguments, *flags]


def _keys(path: str, annotation: Any) -> Names:
    for suffix, model in models(annotation):
        model.model_rebuild()
        fields = {each.alias or name: each for name, each in model.model_fields.items()}
        yield path + suffix, list(fields)
        for name, each in fields.items():
            yield from _keys(f"{path}{suffix}.{name}", each.annotation)


def _ids() -> Names:
    for name, each in standards().items():
        yield f"standard {name}", [*each.inputs, *each.parameters, *each.indicators, *each.subjects]
    for path in profiles.BUILT_IN.glob("*.toml"):
        yield f"profile {path.stem}", list(profiles.load_profile(path.stem, profiles.BUILT_IN).channels)


def _http() -> Names:
    app = FastAPI()
    for module in (v1, group, monitoring):
        app.include_router(module.router)
    spec = app.openapi()
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            yield f"route {path}", [method.upper(), *(each["name"] for each in operation.get("parameters", []))]
    for name, schema in spec["components"]["schemas"].items():
        if "ValidationError" not in name:
            yield f"json {name}", [*schema.get("properties", []), *map(str, schema.get("enum", []))]


def _python() -> Names:
    yield "python kilnwatch.api", api.__all__
    for name, method in inspect.getmembers(api.Kilnwatch, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            parameters = enumerate(inspect.signature(method).parameters.values())
            yield (
                f"python Kilnwatch.{name}",
                [f"{place}-{p.name}" if p.kind is p.POSITIONAL_OR_KEYWORD else p.name for place, p in parameters],
            )


def main() -> None:
    by_owner: dict[str, list[str]] = {}
    for owner, name in sorted(kept() | present()):
        by_owner.setdefault(owner, []).append(name)
    KEPT.write_text("".join(f"{owner}: {' '.join(names)}\n" for owner, names in by_owner.items()), encoding="utf-8")


if __name__ == "__main__":
    main()
