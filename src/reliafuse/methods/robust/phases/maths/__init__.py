"""The carry-over from phase to phase, summed on a grid."""
