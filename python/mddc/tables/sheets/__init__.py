"""Tables as people save them: CSV, TSV and xlsx. The rules are in docs/tables.md.

A file becomes rows of text (`decoding` and `delimited`, or `workbook`), the rows become named columns
(`layout`), and the columns of all the files become typed variables (`catalogue`). `cells` says what the text
of one cell means, for these and for `writing`.
"""

from .catalogue import STAR, Catalogue, Sheet
from .reading import read_sheets
from .writing import write_csv

__all__ = ["STAR", "Catalogue", "Sheet", "read_sheets", "write_csv"]
