"""One relation as rows of labels: in memory, in CSV files and workbooks, and in `.mdd` files."""
