# The shortest further test that holds both posterior risks.
_target_: reliafuse.plans.planning.assurance
_kinds_: all
_formerly_: {rule: own}
units: null  # life: units on test; by default, the fewest
hours: null  # life: the time that each runs; by default, the limit, or the shortest for the stated units
failures: null  # life: allowed; with units and hours, a plan whose risks you want to know
rule: verdict  # the test is passed if the verdict is then accept; or own, a threshold on the test alone
