"""What a comparison of two bills of materials shows. Each outcome's value is the similarity factor."""

from collections.abc import Mapping, Sequence
from typing import Any

from reliafuse.charts import Listing
from reliafuse.methods.similarity.maths.bill_distance import Comparison, Match
from reliafuse.phrasing import number, rough_percent
from reliafuse.pipeline.case import Outcome
from reliafuse.schemas.notice import Notice
from reliafuse.stats.bills import Bill, jaccard

_MOST_MAPPED, _MOST_SHOWN, _MOST_PARTS = 200, 12, 10


def distance_outcome(source: str, comparison: Comparison) -> Outcome[float]:
    parts = sorted(comparison.by_part.items(), key=lambda entry: (-round(entry[1] / comparison.distance, 9), entry[0]))
    leading = [(part, distance, distance / comparison.distance) for part, distance in parts[:_MOST_PARTS]]
    mapping = [*_mapping("field", comparison.forward), *_mapping("source", comparison.backward)]
    figures = {
        "basis": "bill distance",
        "distance": comparison.distance,
        "largest_distance": comparison.largest_distance,
        "distance_from_field": sum(match.distance for match in comparison.forward),
        "distance_to_field": sum(match.distance for match in comparison.backward),
        "assemblies": {"field": len(comparison.forward), "source": len(comparison.backward)},
        "mapping": mapping,
        "parts": [dict(zip(("part", "distance", "share"), row, strict=True)) for row in leading],
    }
    farthest = sorted(mapping, key=lambda row: -row["distance"])[:_MOST_SHOWN]
    charts = [
        Listing(
            f"The parts that set {source} apart",
            ["Part", "Distance", "Share of the distance"],
            [(part, number(distance), rough_percent(share)) for part, distance, share in leading],
            f"The largest {len(leading)} of {len(parts):,}." if len(parts) > len(leading) else "",
        ),
        Listing(
            f"Assemblies of the field and {source}",
            ["Bill", "Assembly", "Nearest in the other bill", "Distance"],
            [
                [source if r["bill"] == "source" else "field", r["assembly"], r["nearest"], r["distance"]]
                for r in farthest
            ],
            "The farthest from their match come first. Assemblies are matched by what they hold, not by name.",
            technical=True,
        ),
    ]
    return Outcome(comparison.similarity, figures, charts=charts if parts else [])


def jaccard_outcome(source: str, field: Bill, other: Bill, factors: Mapping[str, float]) -> Outcome[float]:
    shared = len({*field.parts} & {*other.parts})
    figures = {
        "basis": "Jaccard coefficient",
        "shared_parts": shared,
        "parts_only_in_field": len(field.parts) - shared,
        "parts_only_in_source": len(other.parts) - shared,
    }
    unused = Notice(
        "factor_unused", f"The Jaccard coefficient takes no account of the environment factors of {source}."
    )
    return Outcome(jaccard(field, other), figures, [unused] if factors else [])


def _mapping(bill: str, matches: Sequence[Match]) -> list[dict[str, Any]]:
    farthest = sorted(matches, key=lambda match: (-match.distance, match.assembly))[:_MOST_MAPPED]
    return [{"bill": bill, **match._asdict()} for match in farthest]
