"""Every option, declared once. Values stay text here; the library reads and checks them."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import typer


class Option(NamedTuple):
    """An option that takes a value, or without a ``metavar`` a flag."""

    name: str
    metavar: str | None
    help: str
    panel: str = "Options"
    short: str | None = None

    def parameter(self) -> inspect.Parameter:
        """The option as Typer reads it from a signature."""
        flags = ["--" + self.name.replace("_", "-"), *filter(None, [self.short])]
        declared = typer.Option(
            *flags,
            metavar=self.metavar,
            help=self.help,
            rich_help_panel=self.panel,
            show_default=False,
        )
        kind: Any = bool if self.metavar is None else str | None
        default = False if self.metavar is None else None
        return inspect.Parameter(
            self.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=default,
            annotation=Annotated[kind, declared],
        )


def _group(panel: str, *rows: tuple[str, str | None, str]) -> list[Option]:
    return [Option(*row, panel) for row in rows]


PROBLEM = _group(
    "Problem",
    ("n1", "N", "Left side of the complete bipartite graph: vertices 0..N1-1."),
    ("n2", "N", "Right side: vertices N1..N1+N2-1."),
    ("k1", "K", "Mark the first K left vertices."),
    ("k2", "K", "Mark the first K right vertices."),
    ("marked", "LIST", "Mark these vertices instead, as in 1,5,9-12."),
    (
        "graph",
        "SPEC",
        "Instead of --n1 and --n2: a file, or complete:16, hypercube:5, cycle:16, path:32, "
        "torus:8,8, star:9, barbell:8, bipartite:7,5.",
    ),
    ("ignore_weights", None, "Give every edge of a file the weight 1."),
    ("undirected", None, "Take each arc of a directed file as an edge."),
    ("component", "WHICH", "Keep one connected component: largest or vertex:V."),
    ("format", "NAME", "The file's format, where its content leaves doubt."),
    ("index", "I", "Which graph of a file that holds several, from 0."),
    ("alpha", "X", "α: 0 is the Laplacian walk, 1 the adjacency walk. Default 0."),
    ("target", "SIDE", "left or right: whose critical γ to use. Default left, if it has marks."),
    ("gamma", "X", "The jumping rate. Default: the critical one."),
    ("time", "X", "How long to evolve. Default: the runtime t*."),
    ("start", "STATE", "principal (default), uniform or vertex:V."),
)
CIRCUIT = _group(
    "Circuit",
    ("method", "NAME", "trotter (default), tuned, exact or pauli."),
    ("order", "N", "1, or an even Suzuki order. Default 2."),
    ("error", "E", "The trace distance to meet. Default 0.01."),
    ("steps", "R", "A fixed step count instead; on a device also best."),
    ("ancillas", "K", "Use at most K. Default 0; on a device, as many as help."),
    ("relabel", None, "Choose the code words that need the fewest gates."),
    ("t_count", None, "Synthesise in Clifford and T gates, and count the T gates."),
)
JSON = Option("json", None, "Print one JSON document and nothing else.")
CONFIG = Option("config", "FILE", "The backends.yaml to read.")
STORE = Option("store", "FILE", "The result store to use.")
COMMON = [JSON, CONFIG, STORE]
BACKEND = Option("backend", "NAME", "A name from backends.yaml.")
YES = Option("yes", None, "Spend QPU time without asking.", short="-y")
CSV = Option("csv", "FILE", "Write the rows to a CSV file.")
POINTS = Option("points", "N", "Give a curve: N times, from 0 to --time.")
OUTPUT = Option("output", "FILE", "Write the circuit to a .qasm or .qpy file.", short="-o")


PLOT_KINDS = {
    "exact": ("success", "classes", "distribution", "runtime", "graph"),
    "compile": ("circuit", "graph"),
    "run": ("success", "distribution", "classes", "graph"),
    "results": ("success", "distribution", "classes", "graph"),
    "sweep": ("sweep", "errors", "gates"),
}


def plotting(command: str) -> list[Option]:
    """The options with which a command draws."""
    return [
        Option("plot", "FILE", "Draw the result into a .png, .pdf or .svg file."),
        Option("plot_kind", "KIND", f"What to draw: {', '.join(PLOT_KINDS[command])}."),
    ]


def takes(*options: Option) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options. It receives them in its ``**options``."""

    def declare(command: Callable[..., None]) -> Callable[..., None]:
        own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
        parameters = [*own, *(option.parameter() for option in options)]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return declare
