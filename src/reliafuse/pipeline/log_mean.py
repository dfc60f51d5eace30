"""The names under which a user's own stage options import two modules of `methods.log_mean`."""

import sys
from importlib import import_module

for _name in ("normal_fusion", "normal_priors"):
    sys.modules[f"{__name__}.{_name}"] = import_module(f"reliafuse.methods.log_mean.{_name}")
