"""The templates. Everything put into them is escaped, so text from a file stays text."""

import base64
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from bams_lab.report import besides, brief, table
from bams_lab.report.comparison import COMPARISON_KEY, comparison_table, method_warnings
from bams_lab.report.figures.svg import as_svg


def fill(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("bams_lab.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: table.printable(value) if type(value) is str else value,
    )
    environment.globals.update(
        average_lines=table.average_lines,
        budget_table=table.budget_table,
        headline=table.headline,
        rival_lines=table.rival_lines,
        carrier_table=table.carrier_table,
        further_lines=besides.further_lines,
        further_tables=besides.further_tables,
        given_lines=besides.given_lines,
        notices=brief.notices,
        series_table=brief.series_table,
        MOST_WARNINGS=brief.MOST_WARNINGS,
        comparison_table=comparison_table,
        method_warnings=method_warnings,
        svg_in_base64=lambda chart: base64.b64encode(as_svg(chart)).decode(),
        sweep_title=table.sweep_title,
        COMPARISON_KEY=COMPARISON_KEY,
        VERDICT_COLOR=table.VERDICT_COLOR,
        VERDICT_MEANING=table.VERDICT_MEANING,
    )
    return environment
