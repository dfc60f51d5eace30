"""Maximum-likelihood fits, and tests of them."""
