"""Test designs and their risks, apart from any study: how each kind of data is tested, and its classical plans."""
