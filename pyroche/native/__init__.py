"""The only importer of the compiled core. Status codes become exceptions here."""
