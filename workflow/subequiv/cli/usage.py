"""A command line that cannot be parsed is refused in our own words, with the cause and the remedy."""

from typing import Any

import typer
from typer.core import TyperCommand

from subequiv.cli.guides import GUIDES, CommandGuide
from subequiv.cli.help_text import as_typed, command_help, is_option
from subequiv.errors import InputError, quoted, suggestion


def _described(parameter: Any) -> str:
    return f"\n  {as_typed(parameter)}  {parameter.help}"


class Command(TyperCommand):
    """This is any one of our commands, with its help and its refusals."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(command_help(self, GUIDES.get(str(self.name), CommandGuide([]))))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            values, spare, typed = self.make_parser(ctx).parse_args(list(args))
        except typer.TyperException as error:
            if not hasattr(error, "option_name"):
                raise
            raise InputError(self._misused(error.option_name)) from None
        if "help" not in values:
            self._check_typed(values, [] if ctx.allow_extra_args else spare, typed)
        try:
            return super().parse_args(ctx, args)
        except typer.BadParameter as error:
            parameter: Any = error.param
            name = parameter.opts[0] if is_option(parameter) else parameter.metavar
            given = quoted([values.get(parameter.name)])
            raise InputError(f"{name} cannot be {given}. Give it as:{_described(parameter)}") from None

    @property
    def _where_to_look(self) -> str:
        return f"`subequiv {self.name} --help` has examples and all options."

    def _misused(self, flag: str) -> str:
        """Say why the parser stopped at this flag."""
        options: dict[str, Any] = {each.opts[0]: each for each in self.params if is_option(each)}
        if flag not in options:
            near = suggestion(flag.replace("_", "-"), [*options, "--help"])
            return f"`subequiv {self.name}` has no option {flag}.{near} {self._where_to_look}"
        option = options[flag]
        if option.is_flag:
            return f"{flag} is a switch and takes no value. Give it alone, or leave it out."
        needed = "a value" if option.nargs == 1 else f"{option.nargs} values"
        return f"{flag} needs {needed}. Give it as:{_described(option)}"

    def _check_typed(self, values: dict[str, Any], spare: list[str], typed: list[Any]) -> None:
        flags = {each.opts[0] for each in self.params if is_option(each)}
        for parameter in dict.fromkeys(filter(is_option, typed)):
            flag, value = parameter.opts[0], values[parameter.name]
            # The parser takes the next flag for the value, and keeps the last of several values in silence.
            if flags.intersection(value if isinstance(value, list | tuple) else [value]):
                raise InputError(self._misused(flag))
            if typed.count(parameter) > 1 and not parameter.multiple and not parameter.is_flag:
                raise InputError(f"{flag} is given more than once but takes one value. Keep one.")
        if spare:
            raise InputError(
                f"No option takes {quoted(spare)}. Put a value that has spaces in double quotes, and repeat an option "
                f"for each of its values. {self._where_to_look}"
            )
        missing = [each for each in self.params if each.required and values.get(str(each.name)) is None]
        if missing:
            raise InputError(f"Please add what is missing:{''.join(map(_described, missing))}\n{self._where_to_look}")
