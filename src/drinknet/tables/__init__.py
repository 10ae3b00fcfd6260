"""Reading users' tables: encodings, separators, workbooks, missing values and dates."""
