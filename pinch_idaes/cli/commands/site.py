from dataclasses import asdict
from typing import Annotated

import typer

from ..options import Many, Out, named_values, open_results, parse_number
from ..output import Answer, Save

Source = Annotated[str, typer.Argument(metavar="SITE", help="A site file, or kemira for the thesis's site.")]
Changes = Annotated[
    Many,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a price (gas=0.8) or a number (LP.demand_t_h=20); 'none' lifts a limit. Repeatable.",
    ),
]


def command(source: Source, settings: Changes = None, out: Out = None) -> Answer:
    """Find the most profitable way to run a steam and power system, and its marginal steam prices."""
    from ...files.site_file import load_site
    from ...report.views.site import site_report, site_summary, site_tables
    from ...targets.utility_system import optimize_site

    folder = open_results(out, source) if out else None
    site = load_site(source).with_values(named_values(settings, "--set", _number_or_none))
    found = optimize_site(site)
    save = Save(folder, site_report(site, found)) if folder else None
    document = {
        "site": site.name,
        "currency": site.currency,
        **asdict(found),
        "assumptions": site.assumptions,
    }
    return Answer(document, site_tables(site, found), save=save, summary=site_summary(site, found))


def _number_or_none(text: str, what: str) -> float | None:
    return None if text.strip().lower() in ("none", "inf") else parse_number(text, what)
