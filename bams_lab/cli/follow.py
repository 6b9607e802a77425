"""`bams-lab follow`"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bams_lab.cli.analyze import AloneFlag, OutOption, ReportOption, ShareOption, analyze
from bams_lab.cli.options import FileOptions, FitOptions, JsonFlag
from bams_lab.cli.output import ExplainFlag
from bams_lab.cli.paths import check_destinations
from bams_lab.cli.watching import HeadlessFlag, in_terminal, open_window
from bams_lab.errors import InputError
from bams_lab.options import checked_share


def follow(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A growing file, a QCoDeS database, or a folder.")
    ],
    *,
    idle: Annotated[
        float | None,
        Option(metavar="SECONDS", help="End once the file has not grown for this long."),
    ] = None,
    headless: HeadlessFlag = False,
    as_json: JsonFlag = False,
    explain: ExplainFlag = False,
    report: ReportOption = None,
    out: OutOption = None,
    share: ShareOption = None,
    alone: AloneFlag = False,
    reading: FileOptions,
    fitting: FitOptions,
) -> None:
    """Watch the spectrum form while another program writes the file.

    No instrument is touched. Of a folder, the newest file is followed. Ctrl-C, or closing the
    window, ends it with the result that analyze gives for the file as it is then.
    """
    if idle is not None and not 0 <= idle < math.inf:
        raise InputError(f"--idle takes a number of seconds, not {idle:g}.")
    from bams_lab.live.fitter import Fitter
    from bams_lab.live.follower import Follower

    shared = checked_share(share)
    check_destinations([file], report, out)
    options = fitting.keywords()
    if options.get("method") == "all":  # The other methods have their say at the end.
        options = {
            k: v for k, v in options.items() if k not in ("method", "carriers", "peak_shape")
        }
    read_with = replace(reading, xy_file=reading.xy_file and reading.xy_file.absolute()).keywords()
    with Fitter() as fitter:
        follower = Follower(file.absolute(), read_with, options, fitter.errands, idle)
        if (window := None if headless else open_window(fitter, closes_itself=as_json)) is None:
            in_terminal(follower, fitter, lambda: follower.finished)
        else:
            window.follow(follower, None if alone else tuple(shared))
            window.watch()
    if file.is_dir():
        if follower.seen is None:
            raise InputError(f"No file of sweeps has appeared in {file}.")
        file /= follower.seen.file.name
    analyze(
        [str(file)],
        as_json=as_json,
        explain=explain,
        report=report,
        out=out,
        share=share,
        alone=alone,
        reading=reading,
        fitting=fitting,
    )
