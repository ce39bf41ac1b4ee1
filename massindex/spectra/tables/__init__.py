"""Find peak lists in typed text and spreadsheets, whose layout must be guessed.

A file goes through these steps, which `files.py` starts:

1. `text.py` or `workbook.py` cuts it into a `Grid` of cells.
2. `layouts.py` tries each shape of a plate, from `matrices.py`, `shapes.py` and `whole_plates.py`.
3. Otherwise `titles.py` finds where the numbers start, and `columns.py` which column is which:
   by `headers.py`, which knows the words, or by `likeness.py`, which knows the numbers.
4. `peak_rows.py` reads the rows, and `labels.py` parts them into spots.
"""
