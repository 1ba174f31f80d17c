"""`qrarena acpc`."""

import click

from ...common.wording import counted
from ..output.display import number, print_json, say
from ..output.progress import working
from . import options


@click.command()
@click.argument("blueprint")
@click.argument("host", required=False)
@click.argument("port", type=int, required=False)
@click.option(
    "--definition", is_flag=True, help="Print the game definition for the dealer; do not play."
)
@click.option(
    "--hands", type=options.count, metavar="N", help="Fail if the dealer stops before N hands."
)
@click.option(
    "--timeout",
    type=options.real,
    metavar="SECONDS",
    help="Fail if the dealer is silent for so long.",
)
@click.option("--seed", type=options.count, metavar="S", help="Make the bot's choices repeatable.")
@options.as_json
def acpc(
    blueprint: str,
    host: str | None,
    port: int | None,
    definition: bool,
    hands: int | None,
    timeout: float | None,
    seed: int | None,
    as_json: bool,
) -> None:
    """Play a blueprint at a dealer that speaks ACPC protocol 2.0.

    BLUEPRINT is a file for holdem, for a .game file, or for kuhn, one-card or leduc with at most 13
    ranks. It may also be `pretrained`, which plays holdem. Start the dealer on the file that
    --definition prints, then give its HOST and one of its PORTs.
    """
    from ...bots import acpc_definition, play_acpc
    from ...strategies.blueprint import load_blueprint
    from ...strategies.shipped import shipped_blueprint

    if definition and host is not None:
        raise click.UsageError("--definition takes no HOST or PORT.")
    if not definition and port is None:
        raise click.UsageError("Give the dealer's HOST and PORT, or --definition.")
    with working():
        is_shipped = blueprint.lower() == "pretrained"
        loaded = shipped_blueprint("holdem") if is_shipped else load_blueprint(blueprint)
    if host is None or port is None:
        game = loaded.game
        if as_json:
            print_json({"game": game.spec, "definition": acpc_definition(game)})
        else:
            click.echo(acpc_definition(game), nl=False)
        return
    result = play_acpc(loaded, host, port, seed=seed, hands=hands, timeout=timeout)
    if as_json:
        print_json(result.to_dict())
    else:
        hands_played = f"{counted(result.hands, 'hand')} of {result.game}"
        say(f"{hands_played}: {result.total:+,.0f} chips, {number(result.mean, '+')} a hand")
