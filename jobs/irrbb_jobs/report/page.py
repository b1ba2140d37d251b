"""The HTML page: one file, with no script and nothing to fetch."""

from collections.abc import Callable, Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from irrbb_jobs.report import record
from irrbb_jobs.report.blocks import Chart, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.sections import DETAILS, FOUR_QUESTIONS
from irrbb_jobs.report.sections.limits import with_own_limits
from irrbb_jobs.report.verdict import verdict
from irrbb_jobs.report.words import day

_MOST_STACKED = 16  # columns; a table of more scrolls sideways on a phone


def render_page(facts: Facts) -> str:
    def make(makers: Sequence[Callable[[Facts], Section | None]]) -> list[Section]:
        return [section for maker in makers if (section := maker(facts))]

    lead, questions = with_own_limits(facts, verdict(facts)), make(FOUR_QUESTIONS)
    sections = [*questions, *make([*DETAILS, record.data_warnings, record.provenance])]
    run = record.leading_run(facts)
    return template("page.html").render(
        facts=facts,
        date=day(facts.as_of) if facts.as_of else "",
        run_id=run["run_id"] if run else "",
        faults=record.integrity(facts),
        verdict=lead,
        questions=questions,
        sections=sections,
    )


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["alarming"] = lambda row: any(cell.tone == "bad" for cell in row)
    environment.globals["MOST_STACKED"] = _MOST_STACKED
    return environment.get_template(name)
