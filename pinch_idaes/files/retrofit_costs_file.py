"""The prices of a retrofit, from a JSON or TOML file."""

from ..model.atomic import FilePath
from ..model.retrofit_costs import RetrofitCosts
from .documents import read_document
from .problem_file import Law
from .schema import FORMAT_VERSION, Schema, naming


class RetrofitCostsDocument(Schema):
    format_version: int = FORMAT_VERSION
    new_exchanger: Law | None = None
    added_area: Law | None = None
    repipe: float | None = None
    resequence: float | None = None
    split: float | None = None
    bypass: float | None = None
    removal: float | None = None
    alteration: float | None = None
    area_tolerance: float | None = None
    annual_charge: float | None = None


def load_retrofit_costs(path: FilePath) -> RetrofitCosts:
    document = read_document(path)
    with naming(path):
        given = {key: value for key, value in RetrofitCostsDocument.parse(document) if value is not None}
        del given["format_version"]
        return RetrofitCosts(**given)
