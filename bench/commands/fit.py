from argparse import Namespace
from dataclasses import asdict
from statistics import geometric_mean

from ...instances.estimation import STEEPEST, Fit, fit
from ...instances.files import about
from ...instances.formats.log import read_log
from ...reports.output.table import Table
from .console import Console
from .jobs import CHARTS, check_target, read_options


def execute(arguments: Namespace, console: Console) -> int:
    if arguments.plot:
        check_target(arguments.plot, CHARTS, arguments.file)
    positions, ratios = read_log(arguments.file, read_options(arguments, console))
    with about(arguments.file):
        found = fit(positions, ratios)
    if arguments.plot:
        from ...reports.figures.learning import fitted

        fitted(positions, ratios, found).save(arguments.plot)
    if geometric_mean(ratios) > 1 + found.noise / len(ratios) ** 0.5 * 2:
        console.note("the batches took longer than planned, which no learning curve explains: are the plans too short?")
    curve = f"{found.M:.4f} + {1 - found.M:.4f}*(k+{max(positions)})^{found.alpha:.4f}"
    facts = asdict(found) | {"identified": found.identified, "curve": curve}
    console.show(lambda: _text(found, curve, bool(arguments.plot)), lambda: facts)
    return 0


def _text(found: Fit, curve: str, plotted: bool) -> str:
    steepest = f"below {STEEPEST:g}" if found.alpha_low <= STEEPEST else f"{found.alpha_low:.3f}"
    rows = [
        ("M", f"{found.M:.3f}", f"{found.M_low:.3f} to {found.M_high:.3f}"),
        ("alpha", f"{found.alpha:.3f}", f"{steepest} to {found.alpha_high:.3f}"),
    ]
    title = f"{found.batches:,} batches, which scatter by {found.noise:.1%} about the curve"
    lines = [Table("fit", title, ("", "Estimate", "95% interval"), rows, last_is_text=True).text(), ""]
    if not found.shows_learning:
        lines.append("The log shows no clear learning, and cannot tell M and alpha apart: M = 1 fits it too.")
    elif not found.identified:
        lines.append(
            "The log cannot tell M and alpha apart: very different pairs fit it. They agree on the batches logged,\n"
            "but not on much later ones. Log more batches."
        )
    lines += [
        f'To plan this crew\'s next batches:  --curve "{curve}"',
        f"To plan for a new crew:            --M {found.M:.4f} --alpha {found.alpha:.4f}",
    ]
    return "\n".join(lines + ["--plot FILE draws the log and the curve."] * (not plotted))
