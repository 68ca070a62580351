"""`wlanbench schema`."""

import json

import click

from bench.plan.schemas import KINDS, schema_of


@click.command("schema")
@click.argument("kind", type=click.Choice(KINDS), default="plan")
def command(kind: str) -> None:
    """Print the JSON Schema of a kind of file, with which an editor completes and checks keys.

    \b
    Example:
      wlanbench schema plan > schemas/plan.json
    """
    click.echo(json.dumps(schema_of(kind), indent=1))
