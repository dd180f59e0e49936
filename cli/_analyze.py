from pathlib import Path
from typing import Any

import click

from analysis.registry import TOOLS
from analysis.tool import Option, Tool
from cli._options import PATH, json_option, reading_options, selection_options
from cli._output import say, show_json, show_result
from formats import Reading
from formats.plots import save_plot
from workflows.estimating import Selection, analyze


@click.group("analyze")
def command() -> None:
    """Run an analysis tool on a catalog, a table or a MARK .inp file.

    \b
    finmark analyze bayes survey --plot posterior.png
    """


def _flag(option: Option) -> click.Option:
    kinds: dict[str, click.ParamType[Any]] = {
        "integer": click.INT,
        "number": click.FLOAT,
        "choice": click.Choice(option.choices),
    }
    return click.Option([option.flag], type=kinds[option.kind], help=option.help)


def _command_for(tool: Tool) -> click.Command:
    @click.command(tool.name, help=f"{tool.summary}\n\nAfter {tool.citation}.")
    @click.argument("source", metavar="[INPUT]", type=PATH, required=False)
    @click.option("--example", is_flag=True, help=f"In place of INPUT: {tool.example.title}.")
    @selection_options
    @reading_options
    @click.option("--plot", type=PATH, metavar="FILE", help="Save the plot as .png, .svg or .pdf.")
    @json_option
    def run(
        *,
        source: Path | None,
        example: bool,
        selection: Selection,
        reading: Reading,
        plot: Path | None,
        as_json: bool,
        **given: Any,
    ) -> None:
        if bool(source) == example:
            raise click.UsageError("Give a catalog or a file as INPUT, or else --example.")
        chosen = {name: value for name, value in given.items() if value is not None}
        settings = tool.settings({**(tool.example.settings if example else {}), **chosen})
        result = analyze(
            tool.name, source or tool.example.data, settings, selection=selection, reading=reading
        )
        if plot and result.plots:
            save_plot(result.plots[0], plot)
        elif plot:
            say("There is no estimate to plot, so no plot was saved.")
        if as_json:
            settings |= vars(selection) if selection != Selection() else {}
            show_json(
                {
                    "tool": tool.name,
                    "settings": settings,
                    "results": result.values,
                    "warnings": result.warnings,
                }
            )
        else:
            show_result(result)

    run.params[1:1] = [_flag(option) for option in tool.options]
    return run


for _tool in TOOLS.values():
    command.add_command(_command_for(_tool))
