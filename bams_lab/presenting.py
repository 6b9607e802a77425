"""What a notebook does with a result. The package's root says who does it, so that the analysis
knows nothing of reports."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Protocol

_Analyses = Sequence[Any]


class Presenter(Protocol):
    def plot(self, analyses: _Analyses, ax: Any, kind: str | None) -> Any: ...
    def frame(self, analyses: _Analyses, table: str) -> Any: ...
    def latex_table(self, analyses: _Analyses) -> str: ...
    def methods_text(self, analyses: _Analyses) -> str: ...
    def save(self, analyses: _Analyses, folder: Path) -> list[Path]: ...
    def report(self, analyses: _Analyses, path: Path) -> None: ...
    def as_html(self, analyses: _Analyses) -> str: ...


_presenter: Callable[[], Presenter]


def present_with(load: Callable[[], Presenter]) -> None:
    """`load` is not called until something is to be shown."""
    global _presenter
    _presenter = load


class Presentable:
    """One result, or a series."""

    @property
    def analyses(self) -> _Analyses:
        raise NotImplementedError

    def plot(self, ax: Any = None, kind: str | None = None) -> Any:
        """A matplotlib figure: an overview, or one `kind` of plot, which may go on your own `ax`.

        The kinds are "rho_xx", "rho_xy", "spectrum", "oscillations" and "transform"; for a series
        also "mobility" and "density".
        """
        return _presenter().plot(self.analyses, ax, kind)

    def to_frame(self, table: str = "carriers") -> Any:
        """ "carriers", "curves", "spectrum" or "oscillations", as a pandas DataFrame."""
        return _presenter().frame(self.analyses, table)

    def to_latex(self) -> str:
        """The table of carriers."""
        return _presenter().latex_table(self.analyses)

    def methods_text(self) -> str:
        """A paragraph for a paper."""
        return _presenter().methods_text(self.analyses)

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write what `--out` does. Returns the files."""
        return _presenter().save(self.analyses, Path(folder))

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write what `--report` does."""
        _presenter().report(self.analyses, Path(path))

    def _repr_html_(self) -> str:
        return _presenter().as_html(self.analyses)
