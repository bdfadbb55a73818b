"""Time and memory of whole commands, beside a process that only imports Qiskit and Aer."""

from report import command, process, publish

LARGE = "--n1 1e12 --n2 4e11 --k1 2 --k2 3 --alpha -5"
LINES = [
    "--version",
    "--help",
    "exact --n1 1e18 --n2 4e17 --k1 2 --k2 3 --alpha -1e12",
    "run --n1 5000 --n2 2000 --k1 2 --k2 3 --alpha -5",
    "run --n1 8 --n2 4 --marked 5 --alpha -5 --method tuned --backend kingston-sim",
    f"compile {LARGE}",
    f"compile {LARGE} --method tuned --error 1e-6",
    f"compile {LARGE} --method tuned --ancillas 2 --t-count",
]

if __name__ == "__main__":
    peer = sorted(process(["-c", "import qiskit, qiskit_aer"]) for _ in range(3))[1]
    measured = {f"`{line}`": sorted(command(line) for _ in range(3))[1] for line in LINES}
    rows = [
        [
            name,
            f"{seconds:.2f} s",
            f"{seconds / peer[0]:.1f}",
            f"{memory:.0f} MB",
            f"{memory / peer[1]:.1f}",
        ]
        for name, (seconds, memory) in {"Importing Qiskit and Aer": peer, **measured}.items()
    ]
    publish("commands", ["Command", "Time", "Ratio", "Peak memory", "Ratio"], rows)
