"""Add and list the dashboard's users, and issue their API tokens."""

import sys

import click

from kilnwatch.cli.options import json_option, with_site
from kilnwatch.cli.printing.screen import Screen, print_json
from kilnwatch.cli.wiring.store import store_of
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text
from kilnwatch.model.time import parse_duration, system_clock
from kilnwatch.store import users
from kilnwatch.store.users import Role, TokenKind
from kilnwatch.web import accounts

_ROLES = click.Choice([role.value for role in Role])


command = click.Group("users", help=__doc__, epilog="Example: kilnwatch users add officer --role operator")


@command.command("add", epilog="Example: kilnwatch users add officer --role operator")
@click.argument("name")
@click.option("--role", type=_ROLES, default="viewer", show_default=True, help="Only an operator can change data.")
@with_site
def add(site: Site, name: str, role: str) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    accounts.add_user(store_of(site), name, Role(role), _password(site), system_clock())
    Screen(site.language).line(Text(f"Added {name}: ", f"已添加用户 {name}："), Role(role).label)


@command.command("list", epilog="Example: kilnwatch users list")
@with_site
@json_option
def list_(site: Site, as_json: bool) -> None:
    """List the users and the labels of their API tokens."""
    with store_of(site).read() as tx:
        known, tokens = users.listed(tx), users.live_tokens(tx, TokenKind.API, system_clock())
    labels = {name: [token.label for token in tokens if token.owner == name] for name in known}
    screen = Screen(site.language)
    if as_json:
        print_json({"users": {name: {"role": user.role.value, "tokens": labels[name]} for name, user in known.items()}})
    elif known:
        screen.table(
            [Text("User", "用户"), Text("Role", "角色"), Text("Added", "添加时间"), Text("API tokens", "API 令牌")],
            [(name, u.role.label, site.calendar.show(u.created), ", ".join(labels[name])) for name, u in known.items()],
        )
    else:
        screen.line(
            Text("There are no users, so only this machine can open the dashboard.", "尚无用户，看板仅限本机访问。")
        )


@command.command("password", epilog="Example: kilnwatch users password officer")
@click.argument("name")
@with_site
def password(site: Site, name: str) -> None:
    """Set a user's password, and end their logins."""
    accounts.set_password(store_of(site), name, _password(site), system_clock())
    Screen(site.language).line(Text(f"The password of {name} is changed.", f"已更改 {name} 的密码。"))


@command.command("role", epilog="Example: kilnwatch users role officer viewer")
@click.argument("name")
@click.argument("role", type=_ROLES)
@with_site
def change_role(site: Site, name: str, role: str) -> None:
    """Change a user's role."""
    accounts.set_role(store_of(site), name, Role(role))
    Screen(site.language).line(Text(f"The role of {name} is now: ", f"{name} 的角色已改为："), Role(role).label)


@command.command("remove", epilog="Example: kilnwatch users remove officer")
@click.argument("name")
@with_site
def remove(site: Site, name: str) -> None:
    """Remove a user, with their logins and tokens. What they entered stays."""
    accounts.remove_user(store_of(site), name)
    Screen(site.language).line(Text(f"Removed {name}.", f"已删除用户 {name}。"))


@command.command("token", epilog="Example: kilnwatch users token officer --label mes")
@click.argument("name")
@click.option("--label", default="default", show_default=True, help="What the token is for.")
@click.option("--lasts", metavar="DURATION", help="Such as 365d.  [default: until revoked]")
@with_site
def token(site: Site, name: str, label: str, lasts: str | None) -> None:
    """Print a new API token that acts as the user. It is never shown again."""
    length = None if lasts is None else max(parse_duration(lasts), 1)
    click.echo(accounts.issue_token(store_of(site), name, label, system_clock(), length))


@command.command("revoke", epilog="Example: kilnwatch users revoke officer --label mes")
@click.argument("name")
@click.option("--label", default="default", show_default=True, help="The token's label.")
@with_site
def revoke(site: Site, name: str, label: str) -> None:
    """Revoke an API token."""
    accounts.revoke_token(store_of(site), name, label, system_clock())
    Screen(site.language).line(Text(f"Revoked {label} of {name}.", f"已吊销 {name} 的令牌 {label}。"))


def _password(site: Site) -> str:
    """Never an argument, which other users of the machine could see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    first, again = (each.say(site.language) for each in (Text("Password", "密码"), Text("Again", "再输入一次")))
    return str(click.prompt(first, hide_input=True, confirmation_prompt=again))
