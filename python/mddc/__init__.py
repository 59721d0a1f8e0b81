"""Decision diagrams as Python values, and a constraint solver built on them."""
