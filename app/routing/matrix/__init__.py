"""Budgets from many origins to many destinations, at one departure.

A search with true labels for each origin would take too long. So each origin gets a Dijkstra tree
on the graph of turns (`wave`), under one plain number for each link (`weights`), and only near the
shortest ways to the destinations (`corridors`). True labels are then carried along the branches
that lead to destinations (`tree`), so shared beginnings are paid for once. The weights choose the
routes and nothing else: every figure is that of a legal route. Start reading at `rows`.
"""
