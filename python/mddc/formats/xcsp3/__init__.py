"""Reads XCSP3-core. docs/xcsp3.md says what is read and what is refused.

`document` parses the XML, `variables` declares what is used, and `reader` walks the rest. The text inside an
element is parsed by `terms`, once for each `template`, into the expressions of `operators`. What each constraint
means is in `relations`, `comparison`, `counting` and `connection`.
"""

from .reader import read_xcsp3

__all__ = ["read_xcsp3"]
