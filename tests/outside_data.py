"""Other people's data, which lie beside the checkout and are never committed."""

from pathlib import Path

import pytest

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "public"


def public_file(name):
    if not (PUBLIC / name).is_file():
        pytest.skip(f"{name} is not in shared/public beside the checkout")
    return PUBLIC / name
