"""The pictures that the standard asks a life-cycle report to have attached, for the simulated float line."""

from collections.abc import Iterator

from kilnwatch.config.site import Site
from kilnwatch.model.text import Text
from kilnwatch.reports.document.boundary_diagram import Boundary, Process
from kilnwatch.reports.document.drawing import GREY, RED, TINT, WIDTH, Box, Drawing, Label, Shape
from kilnwatch.reports.render.png import render_png

_SIMULATED = Text("SIMULATED: this describes no real plant", "模拟示意图：不代表任何真实工厂")
_LAYERS = (
    (Text("Low-E layer", "低辐射功能层"), 16, "#9fcfc0"),
    (Text("Barrier layer", "阻挡层"), 16, "#f0c9b4"),
    (Text("Float glass", "浮法玻璃基片"), 70, TINT),
)
_STEPS = (
    Text("Batching and melting", "配料、熔化"),
    Text("Float forming, with online coating", "浮法成形、在线镀膜"),
    Text("Annealing", "退火"),
    Text("Cutting and packing", "切割、包装"),
)


def pictures(site: Site) -> Iterator[tuple[str, bytes]]:
    """Each attachment that the site file names, with its content."""
    language, top = site.language, 20.0
    layers: list[Shape] = [Label(WIDTH / 2, 12, _SIMULATED.say(language), "middle", 9, RED)]
    for name, height, colour in _LAYERS:
        layers.append(Box(60, top, WIDTH - 120, height, colour, GREY))
        layers.append(Label(WIDTH / 2, top + height / 2 + 3, name.say(language), "middle", 9))
        top += height
    flow = Boundary([[Process(each)] for each in _STEPS], label=_SIMULATED)
    drawings = {"drawing": Drawing(top + 4, layers), "process": flow.draw(language)}
    for details in site.documents.products.values():
        for each in details.attachments:
            yield each.file, render_png(drawings[each.kind])
