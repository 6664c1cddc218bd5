"""What the commands that stand in for other programs share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from kaffpa._cli.usage import EXIT_UNBALANCED
from kaffpa.compat._wording import reworded

if TYPE_CHECKING:
    from kaffpa._jobs.result import Partition


class GetoptCommand(click.Command):
    """Takes any unambiguous start of an option's name, as programs built on getopt do, and advises no flag of ours."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        names = [name for param in self.get_params(ctx) if isinstance(param, click.Option) for name in param.opts]

        def in_full(argument: str) -> str:
            start, equals, value = argument.partition("=")
            matches = [name for name in names if name.startswith(start)]
            return matches[0] + equals + value if len(matches) == 1 and start.strip("-") else argument

        return super().parse_args(ctx, list(map(in_full, args)))

    def invoke(self, ctx: click.Context) -> Any:
        with reworded():
            return super().invoke(ctx)


def finish(result: Partition) -> None:
    if not result.balanced:
        click.get_current_context().exit(EXIT_UNBALANCED)
