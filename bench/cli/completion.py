"""`wlanbench completion`."""

import click
from click.shell_completion import get_completion_class


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script that makes a shell complete commands and options.

    \b
    Example, for ~/.bashrc:
      eval "$(wlanbench completion bash)"
    """
    completer = get_completion_class(shell)
    assert completer is not None
    root = context.find_root().command
    click.echo(completer(root, {}, "wlanbench", "_WLANBENCH_COMPLETE").source())
