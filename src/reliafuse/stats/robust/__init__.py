"""The hierarchy of `robust`, by quadrature and by NUTS."""
