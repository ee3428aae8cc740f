"""The recommended forecast: its signals, what it learns across series, and its intervals.

Start at `walk`, which goes through history a month at a time. For each batch of cases, `inputs`
copies out the estimates, `peers` finds their centre, `signals` works out the reasons to move from
it, `calibration` learns a coefficient for each, and `answers` makes the forecast.
`years` then moves a year's forecast toward the sum of its quarters, and `forecasts` runs it all.

The arrays are flat. A shape of (cases,) has one entry for each period being forecast, and (rows,)
one for each estimate. docs/auto.md defines the dispersion and the typical surprise.
"""
