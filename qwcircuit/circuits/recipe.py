"""The circuit options, checked."""

from dataclasses import dataclass

from qwcircuit import limits
from qwcircuit.errors import InputError, suggest, warn
from qwcircuit.model.graph import checked_size
from qwcircuit.model.problem import checked_real

METHODS = {
    "trotter": "Approximates the whole operator, and uses the marks only inside the oracle.",
    "tuned": (
        "Reproduces the evolved start state, not the whole operator, and uses the marks only "
        "inside the oracle."
    ),
    "exact": (
        "Is the whole operator. It uses the marks outside the oracle, so it is a simulation, not "
        "a search."
    ),
    "pauli": (
        "Approximates the whole operator by Qiskit's formula on Pauli strings. It uses the marks "
        "throughout, so it is a simulation, not a search."
    ),
}
DEFAULT_ERROR = 0.01


class _Default(int):
    """A default that can be told from the same number given by the user."""


DEFAULT_ORDER = _Default(2)


@dataclass(frozen=True)
class Recipe:
    """How to compile. Of ``error`` and ``steps``, exactly one is None, unless ``best_steps``."""

    method: str
    order: int | None
    error: float | None
    steps: int | None
    best_steps: bool
    ancillas: int | None
    relabel: bool
    t_count: bool

    @classmethod
    def checked(
        cls,
        method: object = "trotter",
        order: object = DEFAULT_ORDER,
        error: object = None,
        steps: object = None,
        ancillas: object = None,
        relabel: bool = False,
        t_count: bool = False,
    ) -> "Recipe":
        """From the arguments of ``compile_search``, which may be text."""
        name = str(method).strip().lower()
        if name not in METHODS:
            raise InputError(f"Unknown method '{method}'. {suggest(name, METHODS)}")
        degree = checked_size(order, "order", 1, limits.ORDER)
        if degree > 1 and degree % 2:
            raise InputError(
                f"There is no Suzuki formula of the odd order {degree}. Use 1, or an even order."
            )
        if error is not None and steps is not None:
            raise InputError("Both error and steps are given. Give only one; it sets the other.")
        best = str(steps).strip().lower() == "best"
        count = None if steps is None or best else checked_size(steps, "steps", 1, limits.STEPS)
        bound = DEFAULT_ERROR if count is None else None
        if error is not None:
            bound = checked_real(error, "error, a trace distance,", limits.SMALLEST_ERROR, 1)
        for option, given, methods in (
            ("order", order is not DEFAULT_ORDER, ("tuned", "exact")),
            ("steps", steps is not None, ("exact",)),
            ("relabel", relabel, ("pauli",)),
        ):
            if given and name in methods:
                warn(f"{option} has no effect with the method {name}. Omit it.")
        return cls(
            method=name,
            order=degree if name in ("trotter", "pauli") else None,
            error=bound,
            steps=count,
            best_steps=best,
            ancillas=None if ancillas is None else checked_size(ancillas, "ancillas", 0, 10**9),
            relabel=bool(relabel),
            t_count=bool(t_count),
        )
