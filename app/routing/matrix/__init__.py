"""Budgets from many origins to many destinations, at one departure.

A search with true labels for each origin would take too long. So each origin gets a Dijkstra tree
on the graph of turns, under one plain number for each link (`weights`). True labels are then
carried only along the branches that lead to destinations (`tree`), and shared beginnings are paid
for once. The weights choose the routes and nothing else: every figure is that of a legal route.
"""
