"""The hierarchy, by quadrature and by NUTS."""
