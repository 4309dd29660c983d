"""From model files and other tools' formats to a `Network`, and from CSV to a `Tissue`."""
