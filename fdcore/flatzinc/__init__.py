"""The FlatZinc front end: the `fzn-fdcore` command and its MiniZinc library."""
