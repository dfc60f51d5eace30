# operations.csv is the paper's Table 1, from which repairs.csv was drawn. The study does not read it.
name: pei-2025
description: >-
  Synthetic repair times, drawn from the nine normal operations in Table 1 of Pei, Hao and Gao,
  Measurement Science Review 25(3), 2025, 110-121. As there, the history holds 834 times, and only
  operations 1, 2 and 4 are named in it and met in the field. The true maintainability is 0.505 at 25
  and 0.721 at 35. The paper gives no unit; minutes are ours.
kind: repair
unit: min
data: repairs.csv
at: [25, 35, 45, 60]
modes:
  1: {family: normal, rate: 132}
  2: {family: normal, rate: 24}
  4: {family: normal, rate: 96}
settings:
  method: melding
  prior:
    system: history  # all its rows, named or not
    moments: true  # the paper's prior, which is not safe for a verdict
    worth: 1  # as a moment prior has
  fusion: {time: 25}
