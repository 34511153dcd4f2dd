"""The figure of a response fitted to observed late returns."""

import numpy as np

from surgesim.show import canvas
from surgesim.show.sheet import Sheet
from validation.penalties.response_fit import ResponseFit


def fit_against_data(sheet: Sheet, fit: ResponseFit, currency: str, target: tuple[float, float] | None) -> None:
    """Draw the observed shares, the fitted curve with its band, and the target: a penalty and its late share."""
    needed, target_late = target or (None, None)
    axes = sheet.single(f"Late fee ({currency})" if currency else "Late fee", "Late returns (% of rentals)")
    penalties, share, low, high = np.array(
        [[row.penalty, row.share.estimate, row.share.low, row.share.high] for row in fit.observed]
    ).T
    axes.errorbar(
        penalties,
        share,
        yerr=[share - low, high - share],
        fmt="o",
        ms=5,
        capsize=3,
        color=canvas.INK,
        zorder=3,
        label="Observed (95%)",
    )
    last = right = penalties[-1]
    top = max(high.max(), target_late or 0)
    if fit.response is None:
        axes.set_title("No curve is fitted: lateness does not fall steadily with the fee", fontsize="medium")
    else:
        right = min(1.1 * max(last, needed or 0), fit.band[-1].penalty)
        grid, curve, below, above = np.array([[at.penalty, at.estimate, at.low, at.high] for at in fit.band]).T
        inside, beyond = (grid >= penalties[0]) & (grid <= last), (grid <= penalties[0]) | (grid >= last)
        axes.plot(grid[inside], curve[inside], color=canvas.BLUE, label="Fitted curve")
        for side in (grid < last, grid >= last):
            axes.plot(grid[beyond & side], curve[beyond & side], "--", color=canvas.BLUE, label="Beyond the data")
        axes.fill_between(grid, below, above, color=canvas.BLUE, alpha=0.2, linewidth=0, label="95% band")
        if needed is not None and needed <= right:
            marked = min(target_late or 0, fit.response.base)
            axes.plot(needed, marked, "D", color=canvas.VERMILION, zorder=4, label="Fee to set")
        top = max(top, min(above[0], 1.5 * top))
    if target_late is not None:
        axes.axhline(target_late, label="Target", **canvas.TARGET)
    axes.set(xlim=(-0.03 * right, 1.03 * right), ylim=(0, 1.05 * top))
    canvas.as_amount(axes.xaxis)
    canvas.as_percent(axes.yaxis)
    sheet.legend()
