"""Check the site file, and warn of settings that can never give a verdict."""

import click

from kilnwatch.cli.options import json_option, with_site
from kilnwatch.cli.printing.screen import Screen, print_json
from kilnwatch.cli.wiring.channels import channel_warnings
from kilnwatch.config.loading import warnings
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text


@click.command("check", help=__doc__, epilog="Example: kilnwatch check --site site.toml")
@with_site
@json_option
def command(site: Site, as_json: bool) -> None:
    found = [*warnings(site), *channel_warnings(site)]
    if as_json:
        print_json({"warnings": [{"key": each.key, "message": each.text.say(site.language)} for each in found]})
        return
    screen = Screen(site.language)
    for finding in found:
        screen.line(Text("Warning: ", "警告："), finding.line)
    devices, points, outlets, products = len(site.devices), len(site.points), len(site.outlets), len(site.products)
    screen.line(
        Text(
            f"The site file is valid. Devices: {devices}; points: {points}; outlets: {outlets}; products: {products}.",
            f"站点文件有效。设备 {devices} 台，测点 {points} 个，排放口 {outlets} 个，产品 {products} 种。",
        )
    )
