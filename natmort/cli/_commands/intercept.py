"""`natmort intercept`."""

from argparse import Namespace

import numpy as np

import natmort as nm

from .._catch_and_effort import catch_settings, read_catch_and_effort
from .._output import Report, aligned, paragraph


def report(options: Namespace) -> Report:
    catch, effort = read_catch_and_effort(options)
    settings = {"oldest_from": options.oldest_from, **catch_settings(options)}
    grid, ages, level = options.M, options.ages, options.level
    if grid and len(set(grid)) == 1:
        M, heading = grid[0], ""
        result: object
        result = profile = nm.intercept_profile(catch, effort, M, ages, level=level, **settings)
        rows = profile.table
    else:
        result = estimate = nm.intercept_m(
            catch, effort, grid, ages, level=level, seed=options.seed, **settings
        )
        M, heading = estimate.M, f"{estimate!r}\n\n"
        rows = estimate.table.assign(estimate=M)

    def text() -> str:
        shown = rows.drop(columns="estimate", errors="ignore")
        parts = [heading + aligned(shown[shown["status"] == "converged"].drop(columns="status"))]
        if len(failed := rows.loc[rows["status"] != "converged", "M"]):
            values = ", ".join(f"{m:g}" for m in failed)
            parts.append(paragraph(f"The VPA collapses or does not converge at M = {values}."))
        if not np.isnan(M):
            F = nm.tuned_vpa(catch, effort, M, **settings).F.T.reset_index().astype({"year": str})
            parts.append(f"F by age from the tuned VPA at M = {M:.3g}\n{aligned(F)}")
        return "\n\n".join(parts)

    return Report(rows, text, lambda: nm.plot(result))
