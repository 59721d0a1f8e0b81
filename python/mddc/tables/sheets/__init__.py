"""Tables as people keep them: CSV, TSV and xlsx. The rules are in docs/tables.md.

| Step | Modules |
|---|---|
| A file becomes pages of text | `decoding` and `delimited`, or `workbook` |
| A page becomes grids of named columns | `blocks`, `layout` |
| Each grid is brought to one plain shape | `shapes`, `matrices` |
| Columns of one name become a variable | `variables`; `cells` and `selections` say what a cell means |
| Grids become relations and prices | `catalogue`, `rules`, `prices` |

`reading` takes these steps. `doubts` and `lookalikes` warn where the author probably meant something else.
"""

from .catalogue import Catalogue
from .reading import read_sheets
from .variables import STAR, Sheet
from .writing import write_csv

__all__ = ["STAR", "Catalogue", "Sheet", "read_sheets", "write_csv"]
