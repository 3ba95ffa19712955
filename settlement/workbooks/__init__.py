"""A document's supporting workbook, which recomputes its lines with live formulas.

Each market registers how its lines are recomputed (`book.recomputes`). A line with no rule is a labelled input.
"""
