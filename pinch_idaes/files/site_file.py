"""Site files: a utility system as JSON or TOML."""

from pathlib import Path
from types import GenericAlias
from typing import Any

from ..model.atomic import FilePath
from ..model.site import Boiler, LetDown, Main, Sale, Site, Turbine
from .documents import read_document
from .schema import FORMAT_VERSION, naming, read_as, schema_of

BUNDLED_SITES = {"kemira": Path(__file__).with_name("kemira_site.json")}
_Main: Any = read_as(Main)
_UNITS = {
    "boilers": read_as(Boiler),
    "turbines": read_as(Turbine, schema_of(Turbine, power_kw_per_t_h=(float, ...))),
    "let_downs": read_as(LetDown),
    "sales": read_as(Sale),
}
_LISTS: Any = {key: (GenericAlias(list, entry), []) for key, entry in _UNITS.items()}
_SiteFile = schema_of(Site, "units", format_version=(int, FORMAT_VERSION), mains=(list[_Main], ...), **_LISTS)


def load_site(source: FilePath) -> Site:
    """The site in the JSON or TOML file ``source``, or the bundled one of that name, such as "kemira"."""
    path = Path(source) if Path(source).is_file() else BUNDLED_SITES.get(str(source), Path(source))
    document = read_document(path)
    with naming(source):
        entries = dict(_SiteFile.parse(document))
        del entries["format_version"]
        units = [unit for key in _UNITS for unit in entries.pop(key)]
        entries["name"] = entries["name"] or path.stem
        return Site(units=units, **entries)
