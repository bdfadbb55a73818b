"""Where the gates of the paper's search go, for each number of ancillas."""

from report import publish

import qwcircuit as qw

PROBLEM = qw.SearchProblem(qw.CompleteBipartite(5000, 2000), [1234, 4321, 5007, 6000, 6999], -5)


def row(allowed: int) -> list[object]:
    """The cost of a step, and of each method."""
    trotter, tuned, exact = (
        qw.compile_search(PROBLEM, method=method, ancillas=allowed)
        for method in ("trotter", "tuned", "exact")
    )
    cost = {block.label: block.gates.cx for block in trotter.program.uses}
    t_gates = qw.compile_search(PROBLEM, method="tuned", ancillas=allowed, t_count=True).t_count
    return [
        allowed,
        cost["oracle"],
        2 * cost["start"],
        cost["walk"] - 2 * cost["start"],
        f"**{cost['oracle'] + cost['walk']}**",
        f"{trotter.two_qubit_gates:,} ({trotter.oracle_calls})",
        f"{tuned.two_qubit_gates:,} ({tuned.oracle_calls})",
        tuned.depth,
        t_gates,
        exact.two_qubit_gates,
    ]


if __name__ == "__main__":
    header = ["Ancillas, at most", "Oracle", "W and W†", "Side rotation", "CX per step"]
    header += ["trotter: CX (calls)", "tuned: CX (calls)", "tuned: depth", "tuned: T", "exact: CX"]
    publish("resources", header, [row(allowed) for allowed in (0, 1, 2, 12)])
