"""Exact figures for a Boolean function of independent events, on binary decision diagrams.

`logic` holds the function, `modules` splits it into independent parts, `build` turns each part
into a flat `diagram`, and `solution`, `importance` and `cut_sets` read figures from those.
"""
