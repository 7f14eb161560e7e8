"""Every figure of the reports, on its own. Each function returns a ``Chart``, or a list of them.

A chart shows itself in Jupyter, and ``chart.save("figure.png")`` writes PNG, SVG or PDF.
"""

from .report.capital_views import area_chart, supertarget_chart, units_chart, utility_load_chart
from .report.design_views import cost_against_units_chart
from .report.grid_diagram import grid_diagram
from .report.network_views import profile_charts
from .report.pinch_design_views import driving_force_chart
from .report.resilience_views import pinch_region_chart, single_limits_chart, trade_off_chart
from .report.retrofit_target_views import area_energy_chart, investment_chart
from .report.screen_views import feasibility_maps, pareto_chart
from .report.site_views import electricity_price_charts, site_diagram, site_profile_chart
from .report.study_views import history_chart
from .report.target_views import (
    balance_chart,
    composite_chart,
    exergy_chart,
    grand_composite_chart,
    placement_chart,
)

__all__ = [
    "area_chart",
    "area_energy_chart",
    "balance_chart",
    "composite_chart",
    "cost_against_units_chart",
    "driving_force_chart",
    "electricity_price_charts",
    "exergy_chart",
    "feasibility_maps",
    "grand_composite_chart",
    "grid_diagram",
    "history_chart",
    "investment_chart",
    "pareto_chart",
    "pinch_region_chart",
    "placement_chart",
    "profile_charts",
    "single_limits_chart",
    "site_diagram",
    "site_profile_chart",
    "supertarget_chart",
    "trade_off_chart",
    "units_chart",
    "utility_load_chart",
]
