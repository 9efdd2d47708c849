"""The game's page. The browser holds the clicks, and the server works all else out from them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import numpy as np
from dash import Dash, Input, Output, State, dcc, html

from csdweb.core.base.digits import number
from csdweb.core.base.parameters import SEED
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import Metamodel
from csdweb.experiments.game import PUZZLES, Game, rivals
from csdweb.server.site import site
from csdweb.web import touch
from csdweb.web.components import button, card, copy_button, graph, heading, link_button
from csdweb.web.figures.charts import chart_figure
from csdweb.web.glossary import explained
from csdweb.web.pages.play import figures

_MOST_CLICKS = 200  # a click on an old point is free, so there may be more clicks than points
_FEWEST_TO_FIT = 3  # two points say nothing of theta


def layout(rest: str, query: dict[str, str]) -> html.Div:
    game = _game(query)
    puzzle, k = game.puzzle, game.model.region.k
    tabs = [
        html.A(
            other.title,
            href=_address(Game.of(name, seed=game.seed)),
            className="button chosen" if name == game.name else "button",
        )
        for name, other in PUZZLES.items()
    ]
    aim = f"You have {game.points} points to learn the whole {'curve' if k == 1 else 'map'}."
    board = touch.padded_graph(
        "play-board", "Your points and their fit", "picker", size="large", inputs=k,
        top=touch.MARGIN["t"] if k == 1 else touch.MAP_TOP,
    )  # fmt: skip
    actions = [
        button("Start again", "play-again"),
        link_button("Other random numbers", _address(replace(game, seed=(game.seed + 1) % int(SEED.high)))),
        copy_button("Copy link for a class", "link"),
    ]
    return html.Div(
        [
            dcc.Store(id="play-game", data=query),
            dcc.Store(id="play-board-pad"),
            dcc.Store(id="play-clicks", data=[]),
            *touch.pacing("play"),
            heading("You choose", f"{puzzle.story} {aim}"),
            html.Div(tabs, className="actions"),
            card(
                None,
                html.P(id="play-says", className="why", role="status"),
                html.Div(board, id="play-table", className=f"board inputs-{k}"),
                html.Div(id="play-end", className="podium"),
                html.Div(actions, className="actions"),
            ),
        ],
        className="catalogue stage",
    )


def _game(query: Mapping[str, Any]) -> Game:
    settings = dict(query)
    return Game.of(settings.pop("model", next(iter(PUZZLES))), **settings)


def _address(game: Game) -> str:
    return site().url("play?" + urlencode({"model": game.name, "points": game.points, "seed": game.seed}))


def draw(query: Mapping[str, Any], clicks: Any) -> tuple[Any, bool, Any, Any]:
    """The board, whether it is hidden, the sentence, and what takes the board's place at the end."""
    game = _game(query)
    region = game.model.region
    asked = [tuple(figures.point_at(region, place)) for place in touch.places(clicks, _MOST_CLICKS)]
    points = list(dict.fromkeys(asked))[: game.points]
    data = game.observe(np.array(points).reshape(-1, region.k))
    metamodel = game.fit(data) if data.n >= _FEWEST_TO_FIT else None
    board = figures.board(game.model, data, metamodel)
    if metamodel and data.n == game.points:
        return board, True, *_ending(game, metamodel)
    repeated = bool(asked) and asked[-1] in asked[:-1]
    return board, False, _progress(game, data, repeated), None


def _progress(game: Game, data: Observations, repeated: bool) -> str:
    if data.n == 0:
        return "The truth is hidden. Click where you want to simulate first."
    if repeated:
        return f"You have that point already, so it cost nothing. Points left: {game.points - data.n}."
    where = game.model.region.describe(data.X[-1])
    return f"Point {data.n} of {game.points}: at {where} the simulation gives {number(data.means[-1])}."


def _ending(game: Game, yours: Metamodel) -> tuple[list[Any], list[html.Section]]:
    titles = "You", f"The {game.puzzle.method} method", "A Latin hypercube"
    fits = dict(zip(titles, (yours, *rivals(game)), strict=True))
    errors = {title: game.error(fit) for title, fit in fits.items()}
    cards = []
    for chart in figures.reveal(game.model, fits):
        error = errors.get(chart.title)
        score = html.Strong(f"EIMSE {number(error)}") if error is not None else None
        cards.append(
            html.Section(
                [
                    html.Div([html.H2(chart.title), score], className="card-head"),
                    graph(chart_figure(chart), still=chart.title),
                ],
                className="first" if error == min(errors.values()) else "",
            )
        )
    return explained(verdict(*errors.values())), cards


def verdict(yours: float, method: float, hypercube: float) -> str:
    def against(rival: float, name: str) -> str:
        if number(yours) == number(rival):
            return f"tied with {name}"
        return f"beat {name}" if yours < rival else f"lost to {name}"

    return (
        f"With an EIMSE of {number(yours)} you {against(method, 'the method')} ({number(method)}) and "
        f"{against(hypercube, 'the Latin hypercube')} ({number(hypercube)}), on the same budget and random numbers."
    )


def register(app: Dash) -> None:
    app.clientside_callback(
        "(picked, again, clicks) => (dash_clientside.callback_context.triggered_id === 'play-again' ? [] "
        ": [...clicks, picked.at])",
        Output("play-clicks", "data"),
        Input("play-board-pad", "data"),
        Input("play-again", "n_clicks"),
        State("play-clicks", "data"),
        prevent_initial_call=True,
    )
    touch.paced(
        app,
        "play",
        draw,
        [Input("play-game", "data"), Input("play-clicks", "data")],
        [
            Output("play-board", "figure"),
            Output("play-table", "hidden"),
            Output("play-says", "children"),
            Output("play-end", "children"),
        ],
    )
